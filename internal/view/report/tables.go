package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
)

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

// percent turns a share into the length of a bar.
func percent(share float64) float64 {
	if math.IsNaN(share) {
		return 0
	}
	return math.Round(100 * min(max(share, 0), 1))
}
