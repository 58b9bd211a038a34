package surrogate

import (
	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// meritFunction is the objective plus the weighted violations: the exact l1 penalty.
type meritFunction struct {
	weights  []float64
	equality []bool
}

// merits is what the merit function needs of a point.
type merits struct {
	Objective   float64
	Constraints []float64
}

func meritsOf(p *sqp.Point) *merits { return &merits{p.Objective, p.Constraints} }

func (f meritFunction) of(m *merits) float64 {
	sum := m.Objective
	for k, c := range m.Constraints {
		sum += f.weights[k] * qp.Excess(c, f.equality[k])
	}
	return sum
}

func (f meritFunction) merit(p *sqp.Point) float64 { return f.of(meritsOf(p)) }
