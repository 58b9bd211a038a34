// Package review puts a result into the rows and the words of a design review. The
// terminal, the pages and the CSV files all take theirs from here, so they agree.
package review

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
)

// State orders constraints by how much attention they need.
type State int

// The states of a constraint.
const (
	Violated State = iota
	Unknown
	Active
	Held // an equality
	Slack
)

func (s State) String() string {
	return [...]string{"violated", "unknown", "active", "equality", "slack"}[s]
}

// Tone is the state's colour on a page.
func (s State) Tone() string { return [...]string{"bad", "dim", "warn", "busy", "dim"}[s] }

// Constraint is a row of constraints.csv. What is not known is NaN.
type Constraint struct {
	Element, Name  string
	State          State
	Left, Right    float64
	Relation, Unit string
	Margin, Price  float64
	Gives          string // the variable that is computed from it
	Chance         Chance
}

// Constraints lists those that need attention first. An equality that Cascade
// added for a response is left out, unless it is broken.
func Constraints(r *coordinator.Result) []Constraint {
	var rows []Constraint
	for element, e := range r.Elements {
		for name, c := range e.Constraints {
			row := Constraint{
				Element: element, Name: name, State: StateOf(c, r), Left: value(c.Left), Right: value(c.Right), Relation: c.Relation, Unit: c.Unit,
				Margin: 0 - excessOf(c), Price: float64(c.Multiplier), Gives: c.Gives, Chance: chanceOf(c, r.Importance[element+"."+name]),
			}
			if !c.Response || row.State == Violated {
				rows = append(rows, row)
			}
		}
	}
	slices.SortFunc(rows, func(a, b Constraint) int {
		order := cmp.Compare(a.State, b.State)
		switch {
		case order != 0:
		case a.State == Violated:
			order = cmp.Compare(a.Margin, b.Margin)
		case a.State != Slack:
			order = cmp.Compare(math.Abs(b.Price), math.Abs(a.Price))
		}
		return cmp.Or(order, CompareNames(a.Element, b.Element), CompareNames(a.Name, b.Name))
	})
	return rows
}

func value(n *coordinator.Number) float64 {
	if n == nil {
		return math.NaN()
	}
	return float64(*n)
}

// excessOf is how far a constraint is broken. An equality has no room on either side.
func excessOf(c coordinator.ConstraintResult) float64 {
	if c.Equality {
		return math.Abs(float64(c.Value))
	}
	return float64(c.Value)
}

// StateOf tells how a constraint of r stands.
func StateOf(c coordinator.ConstraintResult, r *coordinator.Result) State {
	excess := excessOf(c)
	if r.Parameters == nil { // A result of the first release does not say. Its values have units, and its tolerance has none.
		c.Violated = !(r.MaxViolation <= r.Tolerance) && excess > 0 && (!c.Active || excess > float64(r.Tolerance))
	}
	switch {
	case !page.Finite(excess):
		return Unknown
	case c.Violated:
		return Violated
	case c.Equality:
		return Held
	case c.Active || excess > 0:
		return Active
	}
	return Slack
}

// Excess is how far it is broken.
func (c Constraint) Excess() float64 { return -c.Margin }

// Reading sets the two sides beside each other, as in "159.9 of 160 MPa". It is empty if they are not known.
func (c Constraint) Reading() string {
	if !page.Finite(c.Left) || !page.Finite(c.Right) {
		return ""
	}
	left, digits := c.Left, 4
	if c.State == Active && c.Right == 0 && !c.Chance.Scatters {
		left = 0 // what remains is the solver's tolerance
	}
	for (c.State == Violated || c.State == Slack) && digits < 12 && page.Figure(digits, left) == page.Figure(digits, c.Right) {
		digits++
	}
	between := map[string]string{"<=": " of ", ">=": ", at least ", "==": " = "}[c.Relation]
	if c.State == Violated && c.Relation == "==" {
		between = ", not "
	}
	text := strings.TrimSpace(page.Figure(digits, left) + between + page.Figure(digits, c.Right) + " " + c.Unit)
	if c.Chance.Scatters {
		text += " at the means"
	}
	if c.Chance.Scatters && c.State == Violated {
		text += ", and fails with a chance of " + page.Figure(2, c.Chance.Failure)
	}
	return text
}

// Limit is an inequality or a bound on which the design rests, or an equality that gives no variable.
type Limit struct {
	Name, Element, Reading string
	Unit, ObjectiveUnit    string
	Price                  float64 // the objective's gain for each unit by which it gives way
	PerPercent             float64 // the same for one percent of the limit; NaN for a limit of 0
}

// PriceUnit is empty unless both of its parts are known.
func (l Limit) PriceUnit() string {
	if l.Unit == "" || l.ObjectiveUnit == "" {
		return ""
	}
	return l.ObjectiveUnit + " per " + l.Unit
}

// Limits lists what holds the design back, the dearest first.
func Limits(r *coordinator.Result) []Limit {
	var limits []Limit
	add := func(l Limit, at float64) {
		if l.PerPercent = math.Abs(l.Price*at) / 100; at == 0 {
			l.PerPercent = math.NaN()
		}
		l.ObjectiveUnit = r.ObjectiveUnit
		limits = append(limits, l)
	}
	for _, c := range Constraints(r) {
		if c.State == Active || c.State == Held && c.Gives == "" {
			add(Limit{Name: c.Name, Element: c.Element, Reading: c.Reading(), Unit: c.Unit, Price: c.Price}, c.Right)
		}
	}
	for _, v := range Variables(r) {
		if v.AtBound != "" {
			reading := "at its " + v.AtBound + " bound, " + strings.TrimSpace(page.Figure(6, v.Bound())+" "+v.Unit)
			add(Limit{Name: v.Name, Reading: reading, Unit: v.Unit, Price: v.Price}, v.Bound())
		}
	}
	slices.SortStableFunc(limits, func(a, b Limit) int { return cmp.Compare(b.PerPercent, a.PerPercent) })
	return limits
}

// CompareNames puts e2 before e10.
func CompareNames(a, b string) int {
	stem := func(name string) string {
		end := len(name)
		for end > 0 && (name[end-1] == ']' || '0' <= name[end-1] && name[end-1] <= '9') {
			end--
		}
		return name[:end]
	}
	return cmp.Or(cmp.Compare(stem(a), stem(b)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
