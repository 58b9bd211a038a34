package coordinator

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/atc"
	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
)

const (
	defaultTolerance = 1e-6
	defaultBeta      = 1.5
)

var derivativeNames = []string{element.Exact: "exact", element.Forward: "forward", element.Central: "central"}

// resolve checks the options, and fills in the defaults.
func (o Options) resolve() (coordination.Settings, error) {
	m, err := o.method()
	if err != nil {
		return coordination.Settings{}, err
	}
	derivatives := slices.Index(derivativeNames, strings.ToLower(cmp.Or(o.Derivatives, "exact")))
	if derivatives < 0 {
		return coordination.Settings{}, fault.BadInput("--derivatives is %q; it must be exact, forward or central", o.Derivatives)
	}
	s := coordination.Settings{
		Strategy: m.Name, Classic: o.Classic, Derivatives: element.Derivatives(derivatives),
		Tolerance: cmp.Or(o.Tolerance, defaultTolerance), Weight: cmp.Or(o.Weight, 1),
		Beta: cmp.Or(o.Beta, defaultBeta), Step: cmp.Or(o.Step, atc.SafeStep), Nominal: o.Nominal,
	}
	s.Fits, s.Binding = !o.Classic && s.Derivatives == element.Exact, o.Tolerance != 0
	if o.Multistart > 1 {
		s.Starts, s.Seed = o.Multistart, o.Seed
	}
	if o.Classic {
		s.Beta, s.Step = cmp.Or(o.Beta, m.ClassicBeta), cmp.Or(o.Step, m.ClassicStep, 1)
	}
	for _, rule := range []struct {
		flag  string
		value any
		holds bool
		text  string
	}{
		{"tolerance", s.Tolerance, s.Tolerance > 0 && s.Tolerance < 1, "above 0 and below 1"},
		{"beta", s.Beta, s.Beta >= 1 && !math.IsInf(s.Beta, 0), "at least 1, and finite"},
		{"step", s.Step, s.Step > 0 && s.Step <= 1, "above 0 and at most 1"},
		{"weight", s.Weight, s.Weight >= 1e-50 && s.Weight <= 1e50, "positive, between 1e-50 and 1e50"},
		{"multistart", o.Multistart, o.Multistart >= 0 && o.Multistart <= mostStarts, fmt.Sprint("from 1 to ", mostStarts)},
		{"multistart", o.Multistart, o.Multistart <= 1 || !o.Classic, "1 with --classic, which checks no optimum"},
		{"max-rounds", o.MaxRounds, o.MaxRounds >= 0, "at least 1"},
		{"parallel", o.Parallel, o.Parallel >= 0, "at least 1"},
		{"parallel", o.Parallel, o.Parallel == 0 || !o.Async, "left out with --async, under which every model may be at work"},
		{"timeout", o.Timeout, o.Timeout >= 0, "positive"},
		{"worker-timeout", o.WorkerTimeout, o.WorkerTimeout >= 0, "positive"},
	} {
		if !rule.holds {
			return s, fault.BadInput("--%s is %v; it must be %s", rule.flag, rule.value, rule.text)
		}
	}
	if o.Resume && o.RunDir == "" {
		return s, fault.BadInput("--resume needs --run-dir, the folder of the run to carry on")
	}
	return s, nil
}

func (o Options) method() (method.Method, error) {
	name := strings.ToLower(o.Strategy)
	switch {
	case o.AllInOne && (o.Classic || name != ""):
		return method.Method{}, fault.BadInput("--all-in-one coordinates nothing; leave out --strategy and --classic")
	case o.AllInOne:
		return method.AllInOne, nil
	case name == "" && o.Classic:
		name = "al-ad"
	case name == "":
		return method.All[0], nil
	}
	i := slices.Index(Strategies(), name)
	if i < 0 {
		hint := ""
		if likely := typed.Suggest(name, Strategies()); likely != "" {
			hint = `; did you mean "` + likely + `"?`
		}
		return method.Method{}, fault.BadInput("--strategy is %q; it must be one of %s%s", o.Strategy, strings.Join(Strategies(), ", "), hint)
	}
	if o.Classic && method.All[i].ClassicBeta == 0 {
		return method.Method{}, fault.BadInput("%s has no classic form; --classic goes with al, al-ad, dqa or tdqa", name)
	}
	return method.All[i], nil
}

// Strategies returns the names that Options.Strategy accepts, the default first.
func Strategies() []string {
	names := make([]string, len(method.All))
	for i, m := range method.All {
		names[i] = m.Name
	}
	return names
}
