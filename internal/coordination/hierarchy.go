package coordination

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/units"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// Hierarchy is the problem as its elements describe it. Each element holds a
// copy of every variable that it uses. A variable that only passes through an
// element has a copy there too, a relay, which the coordinator keeps.
type Hierarchy struct {
	Spec       *spec.Problem
	Variables  []spec.Variable // the file's, and then the private elements' own
	Parts      []Part
	CopyInfo   []variableCopy
	Links      []link
	Top        []int // each variable's topmost copy, or -1 if no element uses it
	Levels     int
	hasFits    bool
	warnings   []string        // of the origin
	standIns   map[int]float64 // sizes, for the variables that an earlier design has all but at zero
	HasChoices bool
	Cuts       []Cut // further constraints, which only the whole program has
}

// Part is an element, and where its numbers lie.
type Part struct {
	*element.Description
	Level        int
	First        int // its first copy; the others follow
	firstRow     int // its first constraint, among all
	Relays       []int
	Lower, Upper []float64
}

type variableCopy struct {
	Variable, Owner int
	Links           []int
}

// link holds the copies that are its target and its response.
type link struct {
	Variable, Target, Response int
}

// NewHierarchy joins the elements as they have described themselves.
func NewHierarchy(p *spec.Problem, descriptions []*element.Description) (*Hierarchy, error) {
	h := &Hierarchy{Spec: p, Variables: append([]spec.Variable(nil), p.Variables...)}
	h.Parts, h.Links = make([]Part, 0, len(descriptions)), make([]link, 0, len(p.Links))
	h.CopyInfo = make([]variableCopy, 0, len(p.Variables)+len(p.Links))
	copyOf := make(map[[2]int]int, len(p.Variables)+len(p.Links))
	addCopy := func(variable, owner int) int {
		copyOf[[2]int{variable, owner}] = len(h.CopyInfo)
		h.CopyInfo = append(h.CopyInfo, variableCopy{Variable: variable, Owner: owner})
		return len(h.CopyInfo) - 1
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
		h.Parts = append(h.Parts, Part{Description: d, Level: p.Elements[i].Level, First: len(h.CopyInfo), firstRow: rows})
		for _, variable := range used {
			addCopy(variable, i)
		}
		rows += len(d.Constraints)
		h.hasFits = h.hasFits || d.Fitted
		h.Levels = max(h.Levels, p.Elements[i].Level)
	}
	for k, l := range p.Links {
		var ends [2]int
		for side, owner := range []int{l.Parent, l.Child} {
			c, held := copyOf[[2]int{l.Variable, owner}]
			if !held {
				c = addCopy(l.Variable, owner)
				h.Parts[owner].Relays = append(h.Parts[owner].Relays, c)
			}
			h.CopyInfo[c].Links = append(h.CopyInfo[c].Links, k)
			ends[side] = c
		}
		h.Links = append(h.Links, link{l.Variable, ends[0], ends[1]})
	}
	if err := h.takeOrigin(); err != nil {
		return nil, err
	}
	h.index()
	h.HasChoices = slices.ContainsFunc(h.Variables, spec.IsDiscrete)
	if err := spec.StartOnRows(h.Variables, nil); err != nil {
		return nil, fault.BadInput("%w", err)
	}
	return h, nil
}

// adopt finds the variables that an element describes, adding a private element's
// own. Where both files bound a variable, both bounds hold.
func (h *Hierarchy) adopt(source *spec.Element, d *element.Description, names map[string]bool) ([]int, error) {
	known := make(map[string]int, len(source.Variables))
	for _, variable := range source.Variables {
		known[h.Variables[variable].Name] = variable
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
			names[theirs.Name], variable = true, len(h.Variables)
			h.Variables = append(h.Variables, theirs)
		}
		used[j] = variable
		v := &h.Variables[variable]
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
		if _, left := known[h.Variables[variable].Name]; left {
			return nil, fmt.Errorf("element %q: its worker has no variable %s", source.Name, h.Variables[variable].Name)
		}
	}
	return used, nil
}

// catalogueNames maps each of a worker's catalogues to the one here of which it shares a column, or to a name of its own.
func (h *Hierarchy) catalogueNames(source *spec.Element, d *element.Description, known map[string]int) map[string]string {
	names := map[string]string{}
	for _, c := range spec.Catalogues(d.Variables) {
		names[c.Name] = source.Name + "." + c.Name
		for _, j := range c.Columns {
			if v, shared := known[d.Variables[j].Name]; shared && h.Variables[v].Allowed != nil && h.Variables[v].Allowed.Rows != nil {
				names[c.Name] = h.Variables[v].Allowed.Catalogue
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
	v.AdoptScatter(theirs.Scatter, units.Conversion{})
}

func (h *Hierarchy) index() {
	h.Top = make([]int, len(h.Variables))
	for v := range h.Top {
		h.Top[v] = -1
	}
	lower, upper := make([]float64, len(h.CopyInfo)), make([]float64, len(h.CopyInfo))
	for c, held := range h.CopyInfo {
		if top := h.Top[held.Variable]; top < 0 || held.Owner < h.CopyInfo[top].Owner {
			h.Top[held.Variable] = c
		}
		lower[c], upper[c] = h.Variables[held.Variable].Lower, h.Variables[held.Variable].Upper
	}
	for i := range h.Parts {
		p := &h.Parts[i]
		p.Lower, p.Upper = p.Own(lower), p.Own(upper)
	}
}

// fits reports whether a point has the part's shape, and finite numbers.
func (p *Part) fits(at *element.Point) bool {
	n, m := len(p.Variables), len(p.Constraints)
	sized := func(x []float64, size int) bool { return len(x) == size && sqp.Finite(x...) }
	return at != nil && sqp.Finite(at.Objective, at.Noise, at.GradientError) &&
		sized(at.X, n) && sized(at.Gradient, n) && sized(at.Constraints, m) && sized(at.Multipliers, m) &&
		sized(at.Jacobian, p.Jacobian.Len()) && sized(at.Hessian, p.Hessian.Len())
}

// understands reports whether what a fitted element has learnt has the shape that the action asks for.
func (p *Part) understands(action element.Action, l *element.Learnt) bool {
	if action == element.Predict || action == element.Try || action == element.Repeat {
		return action == element.Predict || l != nil
	}
	misfit := func(x []float64) bool { return len(x) != len(p.Variables) || !sqp.Finite(x...) }
	return l != nil && !misfit(l.Scales) && len(l.Noise) == 1+len(p.Constraints) && sqp.Finite(l.Noise...) &&
		(len(l.SlopeErrors) == 0 || len(l.SlopeErrors) == element.Draws) &&
		!slices.ContainsFunc(l.SlopeErrors, misfit) && (len(l.Candidate) == 0 || !misfit(l.Candidate))
}

// Own returns the part's share of a value for each copy.
func (p *Part) Own(values []float64) []float64 {
	end := p.First + len(p.Variables)
	return values[p.First:end:end]
}

// OwnRows returns the part's share of a value for each constraint.
func (p *Part) OwnRows(values []float64) []float64 {
	end := p.firstRow + len(p.Constraints)
	return values[p.firstRow:end:end]
}

// OfPart returns a part's share of a value for each variable.
func (h *Hierarchy) OfPart(i int, values []float64) []float64 {
	own := make([]float64, len(h.Parts[i].Variables))
	for j := range own {
		own[j] = values[h.CopyInfo[h.Parts[i].First+j].Variable]
	}
	return own
}

// Spread gives each copy its variable's value.
func Spread[T any](h *Hierarchy, values []T) []T {
	copies := make([]T, len(h.CopyInfo))
	for c, held := range h.CopyInfo {
		copies[c] = values[held.Variable]
	}
	return copies
}

// Topmost makes one design of each variable's topmost copy.
func (h *Hierarchy) Topmost(copies []float64) []float64 {
	design := make([]float64, len(h.Variables))
	for v, c := range h.Top {
		if design[v] = h.Variables[v].Start; c >= 0 {
			design[v] = copies[c]
		}
	}
	return design
}

// Agreed makes one design of the mean of each variable's copies.
func (h *Hierarchy) Agreed(copies []float64) []float64 {
	design := h.Topmost(copies)
	offset, count := make([]float64, len(design)), make([]float64, len(design))
	for c, held := range h.CopyInfo {
		offset[held.Variable] += copies[c] - design[held.Variable]
		count[held.Variable]++
	}
	for v, variable := range h.Variables {
		design[v] = min(max(design[v]+offset[v]/max(count[v], 1), variable.Lower), variable.Upper)
	}
	return design
}

// Gaps returns target minus response for each link.
func (h *Hierarchy) Gaps(copies []float64) []float64 {
	gaps := make([]float64, len(h.Links))
	for k, l := range h.Links {
		gaps[k] = copies[l.Target] - copies[l.Response]
	}
	return gaps
}

// LargestGap measures the gaps against a size for each variable.
func (h *Hierarchy) LargestGap(copies, sizes []float64) float64 {
	worst := 0.0
	for _, l := range h.Links {
		worst = max(worst, math.Abs(copies[l.Target]-copies[l.Response])/sizes[l.Variable])
	}
	return worst
}

// Sign turns the minimized sum into the reported objective.
func (h *Hierarchy) Sign() float64 {
	sign := 1.0
	for _, p := range h.Parts {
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

// Side is the sign with which a copy enters the link's gap.
func (l link) Side(c int) float64 {
	if c == l.Target {
		return 1
	}
	return -1
}

// Cut is the constraint Weights·(x[Variables]) ≤ Limit, which all open rows of a catalogue meet.
type Cut struct {
	Variables [2]int
	Weights   [2]float64
	Limit     float64
}

// Fitted reports whether some element's model is known by a fit.
func (h *Hierarchy) Fitted() bool { return h.hasFits }

// Users lists the elements that hold a variable.
func (h *Hierarchy) Users(variable int) []int {
	var users []int
	for c, held := range h.CopyInfo {
		if p := &h.Parts[held.Owner]; held.Variable == variable && c >= p.First && c < p.First+len(p.Variables) {
			users = append(users, held.Owner)
		}
	}
	return users
}

// Answers reports whether a reply has the shape that its task asks for, and finite numbers.
func (h *Hierarchy) Answers(t Task, reply *element.Reply) bool {
	p := &h.Parts[t.Element]
	if r := t.Request.Realizations; r != nil && r.Count > 0 {
		return len(reply.Values) == r.Count*r.Width()
	}
	return p.fits(reply.Point) && (t.Request.Lesson == nil || p.understands(t.Request.Lesson.Action, reply.Learnt))
}
