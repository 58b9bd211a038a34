package sweep

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// Cost is what one solve has taken, or several.
type Cost struct {
	Evaluations int // of formulas and models
	Runs        int // of models
	Formulas    int // the evaluations that are no runs
	ReusedRuns  int // that the solve had without paying; of several solves, the most that one had
}

func (c Cost) plus(other Cost) Cost {
	return Cost{c.Evaluations + other.Evaluations, c.Runs + other.Runs, c.Formulas + other.Formulas, max(c.ReusedRuns, other.ReusedRuns)}
}

func (p *point) cost() Cost {
	c := Cost{p.Result.Evaluations, p.Result.Runs, review.FormulaEvaluations(p.Result), p.Result.ReusedRuns}
	if p.recalled && p.Run == "" && c.Runs == 0 { // an earlier release has counted only evaluations
		for _, e := range p.problem.Elements {
			if e.Model != nil {
				c.Runs += p.Result.Elements[e.Name].Evaluations
			}
		}
		c.Formulas -= c.Runs
	}
	return c
}

// Cost adds up the rows'.
func (o *Outcome) Cost() (sum Cost) {
	for _, row := range o.Rows {
		sum = sum.plus(row.Cost)
	}
	return sum
}

// HasModels reports whether there are runs to count. Only its runs show that a private element has a model.
func (o *Outcome) HasModels() bool {
	return slices.ContainsFunc(o.problem.Elements, func(e spec.Element) bool { return e.Model != nil }) || o.book.Total() > 0
}

// Bill puts the cost into words. The folder's record also has the checks of the models, and other commands' points.
func (o *Outcome) Bill() string {
	c := o.Cost()
	if !o.HasModels() {
		return page.Counted(c.Evaluations, "evaluation")
	}
	runs := page.Counted(c.Runs, "run")
	if total := o.book.Total(); total > c.Runs {
		runs += fmt.Sprintf(" (%s in the folder)", page.Count(total))
	}
	return runs + ", " + page.Counted(c.Formulas, "formula evaluation")
}

// isCutShort reports whether a solve has met the cap, and has a design to show all the same.
func isCutShort(p *point, err error) bool {
	return errors.Is(err, meter.ErrCapped) && p != nil && page.Finite(float64(p.Result.Objective))
}
