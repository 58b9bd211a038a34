package coordination

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// hierarchy is the problem as its elements describe it. Each element holds a
// copy of every variable that it uses. A variable that only passes through an
// element has a copy there too, a relay, which the coordinator keeps.
type hierarchy struct {
	problem    *spec.Problem
	variables  []spec.Variable // the file's, and then the private elements' own
	parts      []part
	copies     []variableCopy
	links      []link
	top        []int // each variable's topmost copy, or -1 if no element uses it
	levels     int
	hasFits    bool
	warnings   []string        // of the origin
	standIns   map[int]float64 // sizes, for the variables that an earlier design has all but at zero
	hasChoices bool
	cuts       []cut // further constraints, which only the whole program has
}

// part is an element, and where its numbers lie.
type part struct {
	*element.Description
	level        int
	first        int // its first copy; the others follow
	firstRow     int // its first constraint, among all
	relays       []int
	lower, upper []float64
}

type variableCopy struct {
	variable, owner int
	links           []int
}

// link holds the copies that are its target and its response.
type link struct {
	variable, target, response int
}

func newHierarchy(p *spec.Problem, descriptions []*element.Description) (*hierarchy, error) {
	h := &hierarchy{problem: p, variables: append([]spec.Variable(nil), p.Variables...)}
	h.parts, h.links = make([]part, 0, len(descriptions)), make([]link, 0, len(p.Links))
	h.copies = make([]variableCopy, 0, len(p.Variables)+len(p.Links))
	copyOf := make(map[[2]int]int, len(p.Variables)+len(p.Links))
	addCopy := func(variable, owner int) int {
		copyOf[[2]int{variable, owner}] = len(h.copies)
		h.copies = append(h.copies, variableCopy{variable: variable, owner: owner})
		return len(h.copies) - 1
	}
	names := make(map[string]bool, len(p.Variables))
	for _, v := range p.Variables {
		names[v.Name] = true
	}
	rows := 0
	for i, d := range descriptions {
		used, err := h.adopt(&p.Elements[i], d, names)
		if err != nil {
			return nil, err
		}
		h.parts = append(h.parts, part{Description: d, level: p.Elements[i].Level, first: len(h.copies), firstRow: rows})
		for _, variable := range used {
			addCopy(variable, i)
		}
		rows += len(d.Constraints)
		h.hasFits = h.hasFits || d.Fitted
		h.levels = max(h.levels, p.Elements[i].Level)
	}
	for k, l := range p.Links {
		var ends [2]int
		for side, owner := range []int{l.Parent, l.Child} {
			c, held := copyOf[[2]int{l.Variable, owner}]
			if !held {
				c = addCopy(l.Variable, owner)
				h.parts[owner].relays = append(h.parts[owner].relays, c)
			}
			h.copies[c].links = append(h.copies[c].links, k)
			ends[side] = c
		}
		h.links = append(h.links, link{l.Variable, ends[0], ends[1]})
	}
	if err := h.takeOrigin(); err != nil {
		return nil, err
	}
	h.index()
	h.hasChoices = slices.ContainsFunc(h.variables, spec.IsDiscrete)
	if err := spec.StartOnRows(h.variables, nil); err != nil {
		return nil, fault.BadInput("%w", err)
	}
	return h, nil
}

// adopt finds the variables that an element describes, adding a private element's
// own. Where both files bound a variable, both bounds hold.
func (h *hierarchy) adopt(source *spec.Element, d *element.Description, names map[string]bool) ([]int, error) {
	known := make(map[string]int, len(source.Variables))
	for _, variable := range source.Variables {
		known[h.variables[variable].Name] = variable
	}
	used, catalogues := make([]int, len(d.Variables)), h.catalogueNames(source, d, known)
	for j, theirs := range d.Variables {
		if a := theirs.Allowed; a != nil && a.Rows != nil {
			theirs.Allowed = new(*a)
			theirs.Allowed.Catalogue = catalogues[a.Catalogue]
		}
		variable, ok := known[theirs.Name]
		delete(known, theirs.Name)
		if !ok {
			for names[theirs.Name] {
				theirs.Name = source.Name + "." + theirs.Name
			}
			names[theirs.Name], variable = true, len(h.variables)
			h.variables = append(h.variables, theirs)
		}
		used[j] = variable
		v := &h.variables[variable]
		if max(v.Lower, theirs.Lower) > min(v.Upper, theirs.Upper) {
			return nil, fmt.Errorf("element %q: its worker keeps %s in [%g, %g], which leaves nothing of [%g, %g]",
				source.Name, v.Name, theirs.Lower, theirs.Upper, v.Lower, v.Upper)
		}
		v.Lower, v.Upper = max(v.Lower, theirs.Lower), min(v.Upper, theirs.Upper)
		if source.Private {
			fillIn(v, theirs)
		}
		v.Start = min(max(v.Start, v.Lower), v.Upper)
		if err := v.Restrict(theirs.Allowed); err != nil {
			return nil, fmt.Errorf("element %q and its worker, on %s: %w", source.Name, v.Name, err)
		}
	}
	for _, variable := range source.Variables {
		if _, left := known[h.variables[variable].Name]; left {
			return nil, fmt.Errorf("element %q: its worker has no variable %s", source.Name, h.variables[variable].Name)
		}
	}
	return used, nil
}

// catalogueNames maps each of a worker's catalogues to the one here of which it shares a column, or to a name of its own.
func (h *hierarchy) catalogueNames(source *spec.Element, d *element.Description, known map[string]int) map[string]string {
	names := map[string]string{}
	for _, c := range spec.Catalogues(d.Variables) {
		names[c.Name] = source.Name + "." + c.Name
		for _, j := range c.Columns {
			if v, shared := known[d.Variables[j].Name]; shared && h.variables[v].Allowed != nil && h.variables[v].Allowed.Rows != nil {
				names[c.Name] = h.variables[v].Allowed.Catalogue
			}
		}
	}
	return names
}

// fillIn takes from a worker's file what the coordinator's leaves open.
func fillIn(v *spec.Variable, theirs spec.Variable) {
	if !v.HasStart && theirs.HasStart {
		v.Start, v.HasStart = theirs.Start, true
	}
	if v.Scale == 0 {
		v.Scale = theirs.Scale
	}
	if v.Unit == "" {
		v.Unit = theirs.Unit
	}
}

// with returns the hierarchy under a job's start and bounds.
func (h *hierarchy) with(job Job) *hierarchy {
	if job.Start == nil && job.Lower == nil && job.Upper == nil {
		return h
	}
	changed := *h
	changed.variables, changed.parts = slices.Clone(h.variables), slices.Clone(h.parts)
	for i := range changed.variables {
		v := &changed.variables[i]
		if job.Inner && spec.IsDiscrete(*v) && job.Lower[i] == job.Upper[i] {
			v.Scale = heldScale(v, job.Lower[i], h.hasFits && !job.OnFits)
		}
		if job.Lower != nil {
			v.Lower = max(v.Lower, job.Lower[i])
		}
		if job.Upper != nil {
			v.Upper = min(v.Upper, job.Upper[i])
		}
		// An inner solve from the problem's own start computes what that leaves open.
		if job.Start != nil && (!job.Inner || job.OnFits || job.Start[i] != v.Start) {
			v.Start, v.HasStart = job.Start[i], true
		}
		v.Start = min(max(v.Start, v.Lower), v.Upper)
	}
	if changed.index(); job.Inner && job.Undecomposed {
		changed.cuts, changed.hasFits = newChoices(&changed).cuts(), h.hasFits && !job.OnFits
	}
	return &changed
}

func (h *hierarchy) index() {
	h.top = make([]int, len(h.variables))
	for v := range h.top {
		h.top[v] = -1
	}
	lower, upper := make([]float64, len(h.copies)), make([]float64, len(h.copies))
	for c, held := range h.copies {
		if top := h.top[held.variable]; top < 0 || held.owner < h.copies[top].owner {
			h.top[held.variable] = c
		}
		lower[c], upper[c] = h.variables[held.variable].Lower, h.variables[held.variable].Upper
	}
	for i := range h.parts {
		p := &h.parts[i]
		p.lower, p.upper = p.own(lower), p.own(upper)
	}
}

// fits reports whether a point has the part's shape, and finite numbers.
func (p *part) fits(at *element.Point) bool {
	n, m := len(p.Variables), len(p.Constraints)
	sized := func(x []float64, size int) bool { return len(x) == size && sqp.Finite(x...) }
	return at != nil && sqp.Finite(at.Objective, at.Noise, at.GradientError) &&
		sized(at.X, n) && sized(at.Gradient, n) && sized(at.Constraints, m) && sized(at.Multipliers, m) &&
		sized(at.Jacobian, p.Jacobian.Len()) && sized(at.Hessian, p.Hessian.Len())
}

// understands reports whether what a fitted element has learnt has the shape that the action asks for.
func (p *part) understands(action element.Action, l *element.Learnt) bool {
	if action == element.Predict || action == element.Try {
		return action == element.Predict || l != nil
	}
	misfit := func(x []float64) bool { return len(x) != len(p.Variables) || !sqp.Finite(x...) }
	return l != nil && !misfit(l.Sizes) && len(l.Noise) == 1+len(p.Constraints) && sqp.Finite(l.Noise...) &&
		(len(l.SlopeErrors) == 0 || len(l.SlopeErrors) == element.Draws) &&
		!slices.ContainsFunc(l.SlopeErrors, misfit) && !slices.ContainsFunc(l.Leads, misfit) && (len(l.Rival) == 0 || !misfit(l.Rival))
}

// own returns the part's share of a value for each copy.
func (p *part) own(values []float64) []float64 {
	end := p.first + len(p.Variables)
	return values[p.first:end:end]
}

// ownRows returns the part's share of a value for each constraint.
func (p *part) ownRows(values []float64) []float64 {
	end := p.firstRow + len(p.Constraints)
	return values[p.firstRow:end:end]
}

// ofPart returns a part's share of a value for each variable.
func (h *hierarchy) ofPart(i int, values []float64) []float64 {
	own := make([]float64, len(h.parts[i].Variables))
	for j := range own {
		own[j] = values[h.copies[h.parts[i].first+j].variable]
	}
	return own
}

// spread gives each copy its variable's value.
func spread[T any](h *hierarchy, values []T) []T {
	copies := make([]T, len(h.copies))
	for c, held := range h.copies {
		copies[c] = values[held.variable]
	}
	return copies
}

// topmost makes one design of each variable's topmost copy.
func (h *hierarchy) topmost(copies []float64) []float64 {
	design := make([]float64, len(h.variables))
	for v, c := range h.top {
		if design[v] = h.variables[v].Start; c >= 0 {
			design[v] = copies[c]
		}
	}
	return design
}

// agreed makes one design of the mean of each variable's copies.
func (h *hierarchy) agreed(copies []float64) []float64 {
	design := h.topmost(copies)
	offset, count := make([]float64, len(design)), make([]float64, len(design))
	for c, held := range h.copies {
		offset[held.variable] += copies[c] - design[held.variable]
		count[held.variable]++
	}
	for v, variable := range h.variables {
		design[v] = min(max(design[v]+offset[v]/max(count[v], 1), variable.Lower), variable.Upper)
	}
	return design
}

// gaps returns target minus response for each link.
func (h *hierarchy) gaps(copies []float64) []float64 {
	gaps := make([]float64, len(h.links))
	for k, l := range h.links {
		gaps[k] = copies[l.target] - copies[l.response]
	}
	return gaps
}

// largestGap measures the gaps against a size for each variable.
func (h *hierarchy) largestGap(copies, sizes []float64) float64 {
	worst := 0.0
	for _, l := range h.links {
		worst = max(worst, math.Abs(copies[l.target]-copies[l.response])/sizes[l.variable])
	}
	return worst
}

// sign turns the minimized sum into the reported objective.
func (h *hierarchy) sign() float64 {
	sign := 1.0
	for _, p := range h.parts {
		switch p.Sense {
		case spec.Minimize:
			return 1
		case spec.Maximize:
			sign = -1
		case spec.NoObjective:
		}
	}
	return sign
}

// side is the sign with which a copy enters the link's gap.
func (l link) side(c int) float64 {
	if c == l.target {
		return 1
	}
	return -1
}
