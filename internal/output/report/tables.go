package report

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/page"
)

type variableRow struct {
	Name, Unit, Active  string
	Value, Lower, Upper float64
	Ranged              bool
	Position            float64 // in percent of the range
}

// variableRows keeps the file's order, but puts active bounds first where the table is folded.
func variableRows(r *coordinator.Result) (rows []variableRow, atBounds int) {
	unlisted := maps.Clone(r.Variables)
	for _, b := range r.Bounds {
		row := variableRow{Name: b.Variable, Unit: b.Unit, Active: b.Active, Value: math.NaN(), Lower: float64(b.Lower), Upper: float64(b.Upper)}
		if value, ok := r.Variables[b.Variable]; ok {
			row.Value = float64(value)
		}
		if position := (row.Value - row.Lower) / (row.Upper - row.Lower); page.Finite(position) {
			row.Ranged, row.Position = true, percent(position)
		}
		if b.Active != "" {
			atBounds++
		}
		rows = append(rows, row)
		delete(unlisted, b.Variable)
	}
	for _, name := range slices.SortedFunc(maps.Keys(unlisted), compareNames) {
		rows = append(rows, variableRow{Name: name, Value: float64(unlisted[name]), Lower: math.NaN(), Upper: math.NaN()})
	}
	if len(page.Fold(rows, shownRows).Folded) > 0 {
		slices.SortStableFunc(rows, func(a, b variableRow) int { return cmp.Compare(len(b.Active), len(a.Active)) })
	}
	return rows, atBounds
}

type linkRow struct {
	Variable, Parent, Child      string
	Target, Response, Multiplier float64
	Gap                          float64
	Share                        float64 // the gap in percent of the larger copy
	Bar                          float64
}

// linkRows puts the copies that differ most, for their size, first.
func linkRows(r *coordinator.Result) []linkRow {
	rows := make([]linkRow, len(r.Links))
	for i, l := range r.Links {
		row := linkRow{
			Variable: l.Variable, Parent: l.Parent, Child: l.Child,
			Target: float64(l.Target), Response: float64(l.Response), Multiplier: float64(l.Multiplier),
		}
		row.Gap = row.Target - row.Response
		if row.Gap != 0 {
			row.Share = math.Abs(row.Gap) / max(math.Abs(row.Target), math.Abs(row.Response))
		}
		// Copies that both lie near 0 differ by all of their size, however well they agree.
		if page.Finite(float64(r.MaxInconsistency)) {
			row.Share = min(row.Share, float64(r.MaxInconsistency))
		}
		const decades = 12
		row.Bar = percent(1 + math.Log10(row.Share)/decades)
		rows[i] = row
	}
	slices.SortStableFunc(rows, func(a, b linkRow) int { return cmp.Compare(b.Share, a.Share) })
	return rows
}

// state orders constraints by how much attention they need.
type state int

const (
	violated state = iota
	unknown
	active
	held // an equality
	slack
)

func (s state) String() string {
	return [...]string{"violated", "unknown", "active", "equality", "slack"}[s]
}

// Tone is the state's colour on the page.
func (s state) Tone() string { return [...]string{"bad", "dim", "warn", "busy", "dim"}[s] }

type constraintRow struct {
	Element, Name string
	State         state
	Margin, Price float64
}

func constraintRows(r *coordinator.Result) []constraintRow {
	var rows []constraintRow
	for element, e := range r.Elements {
		for name, c := range e.Constraints {
			rows = append(rows, constraintRow{element, name, stateOf(c, r), -excessOf(c), float64(c.Multiplier)})
		}
	}
	slices.SortFunc(rows, func(a, b constraintRow) int {
		order := cmp.Compare(a.State, b.State)
		if order == 0 && a.State == violated {
			order = cmp.Compare(a.Margin, b.Margin)
		} else if order == 0 && a.State != slack {
			order = cmp.Compare(math.Abs(b.Price), math.Abs(a.Price))
		}
		if order != 0 {
			return order
		}
		return cmp.Or(compareNames(a.Element, b.Element), compareNames(a.Name, b.Name))
	})
	return rows
}

// excessOf is how far a constraint is broken. An equality has no room on either side.
func excessOf(c coordinator.ConstraintResult) float64 {
	if c.Equality {
		return math.Abs(float64(c.Value))
	}
	return float64(c.Value)
}

// stateOf cannot hold a constraint's value against the tolerance alone, as the
// value is in the user's units and the tolerance is free of units.
func stateOf(c coordinator.ConstraintResult, r *coordinator.Result) state {
	excess := excessOf(c)
	feasible := r.MaxViolation <= r.Tolerance
	switch {
	case !page.Finite(excess):
		return unknown
	case !feasible && excess > 0 && (!c.Active || excess > float64(r.Tolerance)):
		return violated
	case c.Equality:
		return held
	case c.Active || excess > 0:
		return active
	}
	return slack
}

// percent turns a share into the length of a bar.
func percent(share float64) float64 {
	if math.IsNaN(share) {
		return 0
	}
	return math.Round(100 * min(max(share, 0), 1))
}

// compareNames puts e2 before e10.
func compareNames(a, b string) int {
	stem := func(name string) string {
		end := len(name)
		for end > 0 && (name[end-1] == ']' || '0' <= name[end-1] && name[end-1] <= '9') {
			end--
		}
		return name[:end]
	}
	return cmp.Or(cmp.Compare(stem(a), stem(b)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
