// Package atc holds the strategies of analytical target cascading that use no sensitivities: each relaxes
// the links by a penalty, and updates its multipliers or weights. docs/methods.md has their formulas.
package atc

import (
	"math"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
)

// relaxation is what the strategies without sensitivities share: each element
// minimizes its objective plus a penalty on its gaps, with the other copies held.
type relaxation struct {
	*coordination.Board
	// Held has, for each link, the copies that its two sides last solved against:
	// first the response that the parent saw, then the target that the child saw.
	Held  [][2]float64
	Guard safeguard
}

// penalty returns link k's term in its gap, target minus response.
type penalty func(k int) element.Penalty

// augmented is the augmented Lagrangian, λ·c + (w·c)².
func (r *relaxation) augmented(k int) element.Penalty {
	return element.Penalty{Linear: r.Multipliers[k], Quadratic: r.Weights[k] * r.Weights[k]}
}

// begin sets the first weights. It reports whether this is the first round.
func (r *relaxation) begin() bool {
	if r.Guard.Accuracy > 0 {
		return false
	}
	r.Held = make([][2]float64, len(r.Links))
	r.Guard.begin(r.Board)
	return true
}

func everyLevel(int) bool       { return true }
func oddLevels(level int) bool  { return level%2 == 1 }
func evenLevels(level int) bool { return level%2 == 0 }

// solve asks the elements on some levels to solve against the held copies.
func (r *relaxation) solve(on func(level int) bool, held []float64, term penalty) coordination.Round {
	var next coordination.Round
	scales := coordination.Spread(r.Hierarchy, r.Scales.Current)
	for i := range r.Parts {
		part := &r.Parts[i]
		if !on(part.Level) {
			continue
		}
		request := element.Request{
			Start: r.Points[i].X, Multipliers: r.Points[i].Multipliers, Scale: part.Own(scales),
			Tolerance: r.Guard.Accuracy, MaxIterations: 100,
		}
		for j := range part.Variables {
			request.Penalties = r.appendPenalties(request.Penalties, part.First+j, j, held, term)
		}
		for _, c := range part.Relays {
			r.Copies[c] = r.settle(c, r.appendPenalties(nil, c, 0, held, term))
		}
		next.Tasks = append(next.Tasks, coordination.Task{Element: i, Request: request})
	}
	return next
}

// appendPenalties adds the terms on copy c, which is its element's variable j.
func (r *relaxation) appendPenalties(penalties []element.Penalty, c, j int, held []float64, term penalty) []element.Penalty {
	for _, k := range r.CopyInfo[c].Links {
		p, l := term(k), r.Links[k]
		p.Variable = j
		if c == l.Target {
			p.Center, r.Held[k][0] = held[l.Response], held[l.Response]
		} else {
			p.Center, r.Held[k][1] = held[l.Target], held[l.Target]
			p.Linear, p.Up, p.Down = -p.Linear, p.Down, p.Up
		}
		penalties = append(penalties, p)
	}
	return penalties
}

// settle minimizes the penalties on a relay, by Newton's method.
func (r *relaxation) settle(c int, penalties []element.Penalty) float64 {
	variable := r.CopyInfo[c].Variable
	x := r.Copies[c]
	const mostSteps, settled = 50, 1e-14 // a quadratic takes one, and an exponential a few
	for range mostSteps {
		force, stiffness := 0.0, 0.0
		for i, p := range penalties {
			if p.Quadratic == 0 && p.Rate == 0 { // a linear term alone has no minimum
				w := r.Weights[r.CopyInfo[c].Links[i]]
				p.Quadratic = w * w
			}
			_, slope, curvature := p.At(x)
			force, stiffness = force+slope, stiffness+curvature
		}
		previous := x
		x = r.Whole.Clamp(variable, x-force/stiffness)
		if !(math.Abs(x-previous) > settled*r.Scales.Current[variable]) {
			break
		}
	}
	return x
}

// updateMultipliers is the method of multipliers: λ += 2w²c.
func (r *relaxation) updateMultipliers(gaps []float64) {
	for k, gap := range gaps {
		r.Multipliers[k] += 2 * r.Weights[k] * r.Weights[k] * gap
	}
}

// residuals holds three relative measures for each link.
type residuals struct {
	primal []float64 // its gap
	dual   []float64 // by how much the forces on its two copies fail to cancel
	move   []float64 // how far its copies moved while the other side held them
}

func (r *relaxation) residuals(term penalty) residuals {
	n := len(r.Links)
	primal, dual, move := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, l := range r.Links {
		target, response, scale := r.Copies[l.Target], r.Copies[l.Response], r.Scales.Current[l.Variable]
		_, onTarget, _ := term(k).At(target - r.Held[k][0])
		_, onResponse, _ := term(k).At(r.Held[k][1] - response)
		primal[k] = math.Abs(target-response) / scale
		dual[k] = math.Abs(onTarget-onResponse) / max(math.Abs(onTarget), math.Abs(onResponse), r.Guard.Force/scale)
		move[k] = math.Abs(target+response-r.Held[k][0]-r.Held[k][1]) / scale
	}
	return residuals{primal, dual, move}
}

// iterate ends an iteration of an augmented Lagrangian strategy, given the gaps
// that drive its multipliers, and the change that its published rule tests.
func (r *relaxation) iterate(gaps []float64, change float64) *coordination.Claim {
	res := r.residuals(r.augmented)
	r.updateMultipliers(gaps)
	if r.Classic {
		return r.publishedRule(change)
	}
	r.Guard.balance(r.Board, res)
	return r.Guard.review(r.Board, res)
}
