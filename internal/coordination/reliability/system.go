package reliability

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/scatter"
)

// System is a hierarchy, with all that its scatter reaches.
type System struct {
	*coordination.Hierarchy
	free *coordination.Hierarchy // with the moments' variables let go, and the models counted as formulas

	inputs  []input
	copula  scatter.Copula
	limits  []*limit
	moments []*moment

	reads    [][][]int                   // for each part and function, its arguments
	sources  map[int]coordination.Source // of the computed variables
	reached  map[int]bool                // the variables that scatter, or follow from one that does
	all      coordination.Schedule
	follow   coordination.Schedule // the sources that scatter reaches
	feeds    []int                 // see feeding
	coupled  []int                 // the inputs that have a correlation
	position map[int]int           // of a variable among the inputs
}

// input is a variable that scatters.
type input struct {
	variable int
	law      scatter.Law
	deviate  func(z float64) float64
}

// function is the largest of some of a part's functions.
type function struct {
	part int
	element.Span
}

// dependence is what a function rests on, directly or through computed variables that scatter reaches.
type dependence struct {
	inputs    []int
	variables []int // whose means the design chooses
	models    []int // parts
}

// limit is an inequality that scatter reaches. Its pieces count as one.
type limit struct {
	function
	dependence
	name    string
	allowed float64 // the chance that it may fail; 0 if the file gives none
}

// moment is one mean() or std().
type moment struct {
	function // its argument
	dependence
	variable  int
	deviation bool
}

// mostInputs keeps a sample within the memory of a laptop.
const mostInputs = 500

// Concerns reports whether anything that an element uses scatters.
func Concerns(h *coordination.Hierarchy) bool {
	for v, variable := range h.Variables {
		if variable.Scatter.Scatters() && h.Top[v] >= 0 {
			return true
		}
	}
	return false
}

// NewSystem refuses a hierarchy through which scatter cannot be followed.
func NewSystem(h *coordination.Hierarchy) (*System, error) {
	s := &System{Hierarchy: h, sources: map[int]coordination.Source{}, reached: map[int]bool{}, position: map[int]int{}}
	for _, part := range h.Parts {
		if part.Revision < element.KnowsScatter {
			return nil, fmt.Errorf("the worker of element %q is too old to work with scatter; update it, or ignore the scatter with --nominal", part.Name)
		}
	}
	if err := cmp.Or(s.takeInputs(), s.takeReads()); err != nil {
		return nil, err
	}
	s.schedule()
	s.free, s.feeds = h.Edited(release), s.feeding()
	for i := range h.Parts {
		s.takeMoments(i)
		if err := s.takeLimits(i); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Shapes reports whether the scatter has a say in the design.
func (s *System) Shapes() bool {
	return len(s.moments) > 0 || slices.ContainsFunc(s.limits, func(l *limit) bool { return l.allowed > 0 })
}

func release(h *coordination.Hierarchy) {
	for v := range h.Variables {
		if variable := &h.Variables[v]; variable.IsMoment() {
			if variable.Upper, variable.Scale = math.Inf(1), 0; variable.Role == spec.MeanShift {
				variable.Lower = math.Inf(-1)
			}
		}
	}
	for i := range h.Parts {
		h.Parts[i].Fitted = false
	}
}

func (s *System) takeInputs() error {
	for v, variable := range s.Variables {
		if variable.Scatter.Scatters() && s.Top[v] >= 0 {
			s.position[v], s.reached[v] = len(s.inputs), true
			s.inputs = append(s.inputs, input{v, variable.Scatter, variable.Scatter.Deviate()})
		}
	}
	if len(s.inputs) > mostInputs {
		return fault.BadInput("%d values scatter, and the limit is %d; keep the scatter of those that matter", len(s.inputs), mostInputs)
	}
	var correlations []scatter.Correlation
	add := func(a, b int, coefficient float64) {
		i, first := s.position[a]
		if j, second := s.position[b]; first && second {
			correlations, s.coupled = append(correlations, scatter.Correlation{A: i, B: j, Coefficient: coefficient}), append(s.coupled, i, j)
		}
	}
	for i, part := range s.Parts {
		for _, c := range part.Chance.Correlations {
			if s.Spec.Elements[i].Private {
				add(s.VariableOf(i, c.A), s.VariableOf(i, c.B), c.Coefficient)
			}
		}
	}
	for _, c := range s.Spec.Correlations { // last, so that they win
		add(c.A, c.B, c.Coefficient)
	}
	var hold bool
	if s.copula, hold = scatter.NewCopula(correlations); !hold {
		return fault.BadInput("the correlations in this file and those in the workers' files cannot hold together; give them all in one file")
	}
	return nil
}

// rows counts the constraints of part i that are the user's.
func (s *System) rows(i int) int {
	if s.Parts[i].Fitted {
		return len(s.Parts[i].Constraints) - 1
	}
	return len(s.Parts[i].Constraints)
}

func (s *System) takeReads() error {
	s.reads = make([][][]int, len(s.Parts))
	for i, part := range s.Parts {
		functions := 1 + s.rows(i)
		for _, v := range part.Variables {
			if v.IsMoment() {
				functions++
			}
		}
		s.reads[i] = make([][]int, functions)
		for e, f := range part.Chance.Reads.Rows {
			if f >= functions {
				return fmt.Errorf("the worker of element %q sent a malformed description", part.Name)
			}
			s.reads[i][f] = append(s.reads[i][f], part.Chance.Reads.Cols[e])
		}
	}
	return nil
}

// arguments returns the variables that a function reads, itself or through the model.
func (s *System) arguments(f function) (variables []int, readsModel bool) {
	part := &s.Parts[f.part]
	for _, read := range s.reads[f.part][f.First:][:f.Count] {
		for _, j := range read {
			if j < len(part.Variables) {
				variables = append(variables, s.VariableOf(f.part, j))
			}
			readsModel = readsModel || j >= len(part.Variables)
		}
	}
	for k := 0; readsModel && k < len(part.Inputs); k++ {
		variables = append(variables, s.VariableOf(f.part, part.Inputs[k]))
	}
	return distinct(variables), readsModel
}

func distinct(numbers []int) []int {
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

func rowOf(part, row int) function { return function{part, element.Span{First: 1 + row, Count: 1}} }

// usesMoment reports whether a function has a mean() or a std(). It is then the same in every realization.
func (s *System) usesMoment(f function) bool {
	variables, _ := s.arguments(f)
	return slices.ContainsFunc(variables, func(v int) bool { return s.Variables[v].IsMoment() })
}

// schedule finds the computed variables that scatter reaches.
func (s *System) schedule() {
	all := s.Edited(func(h *coordination.Hierarchy) {
		for _, part := range h.Parts {
			part.Computed = slices.Concat(part.Computed, part.Chance.Circular)
		}
	}).GivenByEqualities()
	var following []coordination.Source
	for grown := true; grown; {
		grown = false
		for _, source := range all {
			f := rowOf(source.Part(), source.Row)
			s.sources[source.Gives] = source
			if needs, _ := s.arguments(f); !s.reached[source.Gives] && !s.usesMoment(f) && slices.ContainsFunc(needs, func(v int) bool { return s.reached[v] }) {
				s.reached[source.Gives], following, grown = true, append(following, source), true
			}
		}
	}
	s.all, s.follow = s.NewSchedule(all), s.NewSchedule(following)
}

// dependenceOf follows a function back through the computed variables that pass a test.
func (s *System) dependenceOf(f function, through func(variable int) bool) (d dependence) {
	seen := map[int]bool{}
	for open := []function{f}; len(open) > 0; open = open[1:] {
		variables, readsModel := s.arguments(open[0])
		if readsModel {
			d.models = append(d.models, open[0].part)
		}
		for _, v := range variables {
			if source, computed := s.sources[v]; seen[v] {
				continue
			} else if computed && through(v) {
				open = append(open, rowOf(source.Part(), source.Row))
			} else if s.Variables[v].Lower < s.Variables[v].Upper {
				d.variables = append(d.variables, v)
			}
			if i, scatters := s.position[v]; scatters {
				d.inputs = append(d.inputs, i)
			}
			seen[v] = true
		}
	}
	if slices.ContainsFunc(d.inputs, func(i int) bool { return slices.Contains(s.coupled, i) }) {
		d.inputs = append(d.inputs, s.coupled...)
	}
	return dependence{distinct(d.inputs), distinct(d.variables), distinct(d.models)}
}

func (s *System) isReached(v int) bool { return s.reached[v] }

func (s *System) takeMoments(i int) {
	next := 1 + s.rows(i)
	for j, v := range s.Parts[i].Variables {
		if v.IsMoment() {
			f := function{i, element.Span{First: next, Count: 1}}
			s.moments, next = append(s.moments, &moment{f, s.dependenceOf(f, s.isReached), s.VariableOf(i, j), v.Role == spec.Deviation}), next+1
		}
	}
}

func (s *System) takeLimits(i int) error {
	part, gives := &s.Parts[i], map[int]bool{}
	for j := range part.Variables {
		if source, computed := s.sources[s.VariableOf(i, j)]; computed && source.Part() == i {
			gives[source.Row] = true
		}
	}
	for k := 0; k < s.rows(i); {
		c, f := part.Constraints[k], rowOf(i, k)
		for k+f.Count < s.rows(i) && part.Constraints[k+f.Count] == c {
			f.Count++
		}
		switch d := s.dependenceOf(f, s.isReached); {
		case len(d.inputs) == 0 || gives[k] || s.usesMoment(f):
		case c.Equality:
			return fault.BadInput("scatter reaches the equality %s of element %q, which gives no variable, so it cannot hold in each realization; "+
				"write it as NAME == ..., for a variable that has no scatter and is not fixed, or hold only its mean, as in mean(...) == ...", c.Name, part.Name)
		default:
			l := &limit{function: f, dependence: d, name: c.Name}
			if reliability := s.reliabilityOf(i, k); reliability > 0 {
				l.allowed = 1 - reliability
			}
			s.limits = append(s.limits, l)
		}
		k += f.Count
	}
	return nil
}

// reliabilityOf takes the stricter one, where the coordinator's file and a private element's both have one.
func (s *System) reliabilityOf(i, row int) float64 {
	source, part := &s.Spec.Elements[i], &s.Parts[i]
	if source.Private && len(part.Chance.Reliabilities) > row {
		return max(source.Reliability, part.Chance.Reliabilities[row])
	}
	return source.ReliabilityOf(part.Constraints[row].Name)
}

func (s *System) nameOf(l *limit) string { return l.name + " of " + s.Parts[l.part].Name }
