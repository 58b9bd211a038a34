package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/stat/distuv"
)

// Residual says how well the other samples foresee one of them, in leave-one-out cross-validation.
type Residual struct {
	X      []float64
	Miss   float64 // about as large as in the output's unit
	Chance float64 // of so large a miss, by Student's t
}

// fewestToJudge is the degrees of freedom that the other samples must have.
const fewestToJudge = 2

// Residuals returns each sample's, or none if there are too few to judge one another.
func (f *Regression) Residuals() []Residual {
	if f.freedom-1 < fewestToJudge {
		return nil
	}
	contrasts, count := f.contrasts(), len(f.u)
	products, precisions, misfit := make([]float64, count), make([]float64, count), 0.0
	for row := range slices.Chunk(contrasts, count+1) {
		floats.AddScaled(products, row[count], row[:count])
		for i, c := range row[:count] {
			precisions[i] += c * c
		}
		misfit += row[count] * row[count]
	}
	residuals, student := make([]Residual, count), distuv.StudentsT{Sigma: 1, Nu: f.freedom - 1}
	for i, product := range products {
		explained := product * product / precisions[i]
		sigma := max(math.Sqrt(max(misfit-explained, 0)/student.Nu), f.rounding/f.NoiseRatio)
		residuals[i] = Residual{X: f.x[i], Miss: math.Abs(product/precisions[i]) * f.ordinate.unit, Chance: 1}
		if t := math.Sqrt(explained) / sigma; t > 0 {
			residuals[i].Chance = 2 * student.Survival(t)
		}
	}
	return residuals
}

// contrasts returns the rows of Qᵀ L⁻¹[I v] that no plane explains. The nearest samples weigh
// the most and come first, which keeps Householder's reflections accurate.
func (f *Regression) contrasts() []float64 {
	count, terms, rows := len(f.u), f.upper.N, len(f.u)+len(f.unseen)
	plane := blas64.General{Rows: rows, Cols: terms, Stride: terms, Data: make([]float64, rows*terms)}
	right := blas64.General{Rows: count, Cols: count + 1, Stride: count + 1, Data: make([]float64, rows*(count+1))}
	for i := range count {
		copy(plane.Data[i*terms:][:terms], f.whitened.Data[i*f.whitened.Stride:])
		right.Data[i*right.Stride+i], right.Data[i*right.Stride+count] = 1, f.v[i]
	}
	for i, direction := range f.unseen {
		copy(plane.Data[(count+i)*terms+1:], direction)
	}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, f.lower, right)
	right.Rows = rows
	reflections, work := make([]float64, terms), make([]float64, max(terms, right.Cols))
	lapack64.Geqrf(plane, reflections, work, len(work))
	lapack64.Ormqr(blas.Left, blas.Trans, plane, reflections, right, work, len(work))
	return right.Data[terms*right.Stride:]
}
