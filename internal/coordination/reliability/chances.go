package reliability

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/sqp"
)

// Chances is what scatter does to one design.
type Chances struct {
	Limits            map[LimitName]Chance
	Yield, YieldError float64 // the chance that all limits hold at once
	// Prices holds, for each name that scatters, the rise of the optimal objective for a rise of its spread by a small share, over that share.
	Prices map[string]float64
}

// LimitName is a constraint of an element.
type LimitName struct{ Element, Constraint string }

// Chance is one limit under scatter.
type Chance struct {
	Failure, Error float64
	Allowed        float64 // 0 if the file gives none
	Importance     map[string]float64
	Histogram      *Histogram // nil for a limit far from failing, among very many
}

// Histogram is the distribution of a constraint's value, in bins of one width.
type Histogram struct {
	From, To float64
	Shares   []float64
}

// failsTooOften allows for the errors of this sample and of the one that found the design, but never by more than a quarter.
func (c Chance) failsTooOften() bool {
	const errors, mostError = 4, 0.25
	return c.Allowed > 0 && c.Failure > c.Allowed*(1+heldEfolds)+min(errors*c.Error, mostError*c.Allowed)
}

func (w *work) chances(e *estimate) *Chances {
	all := &Chances{Limits: map[LimitName]Chance{}, Yield: 1}
	var sampled []*standing
	fitsError := 0.0
	for _, l := range e.limits {
		c := Chance{Allowed: l.allowed, Importance: w.importance(l)}
		if c.Failure, c.Error = l.failure(e.sample); l.column >= 0 {
			shift := w.checks[l.function].bound(l.efold) / 2 // which is about one standard error
			more, _ := e.sample.chance(func(i int) bool { return e.sample.values[l.column][i] > l.threshold()-shift })
			c.Error, fitsError = math.Hypot(c.Error, more-c.Failure), math.Hypot(fitsError, more-c.Failure)
			c.Histogram, sampled = l.histogram(e.sample), append(sampled, l)
		}
		all.Limits[LimitName{w.Parts[l.part].Name, l.name}] = c
	}
	if sampled != nil {
		fails, standardError := e.sample.chance(func(i int) bool {
			return slices.ContainsFunc(sampled, func(l *standing) bool { return e.sample.values[l.column][i] > l.threshold() })
		})
		all.Yield, all.YieldError = 1-fails, math.Hypot(standardError, fitsError)
	}
	return all
}

// importance gives each input the square of its share in the direction of the highest peak, as FORM does.
func (w *work) importance(l *standing) map[string]float64 {
	if len(l.peaks) == 0 || l.effect < l.floor {
		return nil
	}
	const least = 1e-4
	slopes, shares := w.copula.Slopes(l.peaks[0].draw), map[string]float64{}
	for i, slope := range slopes {
		if share := slope * slope / floats.Dot(slopes, slopes); share >= least {
			shares[w.Variables[w.inputs[i].variable].Name] = share
		}
	}
	return shares
}

func (l *standing) histogram(s *sample) *Histogram {
	const bins, outside = 40, 1e-3
	h := &Histogram{From: l.tail.quantile(1 - outside), To: l.tail.quantile(min(l.aim, outside) / 2), Shares: make([]float64, bins)}
	if !sqp.Finite(h.From, h.To) || h.To-h.From <= l.floor {
		return nil
	}
	for i, value := range s.values[l.column] {
		if h.From <= value && value < h.To {
			h.Shares[min(int(bins*(value-h.From)/(h.To-h.From)), bins-1)] += s.weights[i]
		}
	}
	return h
}
