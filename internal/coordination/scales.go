package coordination

import (
	"cmp"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/sqp"
)

// RoughScales come from the design and the bounds alone.
func (c *Course) RoughScales() sqp.Scales {
	sizes := c.sized()
	for v, variable := range c.Variables {
		sizes[v] = cmp.Or(variable.Scale, sqp.RoughSize(sizes[v], variable.Lower, variable.Upper))
		if c.Job.Sizes != nil {
			sizes[v] = cmp.Or(variable.Scale, max(sizes[v], c.Job.Sizes[v]))
		}
	}
	return sqp.NewScales(sizes)
}

// FirstScales also use the slopes at the design.
func (c *Course) FirstScales() sqp.Scales {
	if c.Job.Sizes != nil {
		return c.inheritedScales(c.givenScales())
	}
	return c.FreshScales(c.Whole.Join(c.sized(), c.Points, nil))
}

// FreshScales are those of a solve that began at this point.
func (c *Course) FreshScales(at *sqp.Point) sqp.Scales {
	return sqp.EstimateScales(&c.Whole.Problem, at, c.givenScales())
}

func (c *Course) givenScales() []float64 {
	given := make([]float64, len(c.Variables))
	for v, variable := range c.Variables {
		given[v] = variable.Scale
	}
	return given
}

// inheritedScales are the first scales of a solve whose job has Sizes.
func (c *Course) inheritedScales(given []float64) sqp.Scales {
	sizes := make([]float64, len(given))
	for v, variable := range c.Variables {
		size := max(math.Abs(c.Design[v]), c.Job.Sizes[v])
		if variable.Lower < variable.Upper {
			size = min(size, variable.Upper-variable.Lower)
		}
		sizes[v] = cmp.Or(given[v], size)
	}
	scales := sqp.EstimateScales(&c.Whole.Problem, c.Whole.Join(c.Design, c.Points, nil), sizes)
	for v := range given {
		scales.Given[v] = given[v] > 0
	}
	return scales
}

// allButZero is the share of its size below which a value is what a solver left of zero.
const allButZero = 1e-6

// sized returns the design as the scales should see it. Measured against such a value, any force would pass for none.
func (b *Board) sized() []float64 {
	design := slices.Clone(b.Design)
	for v, size := range b.standIns {
		if math.Abs(design[v]) < allButZero*size {
			design[v] = size
		}
	}
	return design
}
