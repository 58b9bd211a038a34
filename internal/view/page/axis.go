package page

import (
	"fmt"
	"math"
)

// Axis describes one side of a chart. Its range comes from the data.
type Axis struct {
	Label string
	Log   bool     // 0 is drawn at the low end
	Whole bool     // ticks only at whole numbers
	Names []string // the values 0, 1, 2, ... stand for these
}

// Tick is a labelled value on an axis.
type Tick struct {
	Value float64
	Label string
}

// scale maps values to the share of an axis, from 0 to 1.
type scale struct {
	log       bool
	low, high float64 // logarithms if log
	ticks     []Tick
}

// huge keeps the width of every range finite.
const huge = 1e300

func (s scale) share(x float64) float64 {
	if s.log {
		x = math.Log10(max(x, 0))
	}
	return (min(max(x, s.low), s.high) - s.low) / (s.high - s.low)
}

// fit returns a scale that holds the finite values, with about n ticks.
func (a Axis) fit(values []float64, n int) scale {
	low, high := huge, -huge
	for _, x := range values {
		if Finite(x) && (!a.Log || x > 0) {
			x = min(max(x, -huge), huge)
			low, high = min(low, x), max(high, x)
		}
	}
	if low > high {
		low, high = 1, 1
	}
	switch {
	case len(a.Names) > 0:
		return namedScale(a.Names, n)
	case a.Log:
		return logScale(low, high, n)
	}
	if high-low <= 1e-9*math.Abs(high)+1/huge {
		pad := math.Abs(high) / 100
		if a.Whole || pad < 1/huge {
			pad = 1
		}
		low, high = low-pad, high+pad
	}
	pad := (high - low) / 30
	return scale{low: low - pad, high: high + pad, ticks: Ticks(low-pad, high+pad, n, a.Whole)}
}

// Ticks returns about n round values from low to high.
func Ticks(low, high float64, n int, whole bool) []Tick {
	rough := (high - low) / float64(n)
	if !Finite(rough) || rough <= 0 {
		return nil
	}
	step := math.Pow10(int(math.Floor(math.Log10(rough))))
	switch {
	case rough > 7*step:
		step *= 10
	case rough > 3*step:
		step *= 5
	case rough > 1.4*step:
		step *= 2
	}
	if whole {
		step = max(step, 1)
	}
	digits := 2 + max(int(math.Log10(max(-low, high)/step)), 1)
	var ticks []Tick
	for k := math.Ceil(low / step); k*step <= high && len(ticks) <= 2*n; k++ {
		ticks = append(ticks, Tick{k * step, Figure(digits, k*step)})
	}
	return ticks
}

func logScale(low, high float64, n int) scale {
	// Rounding noise below 1e-17 would only squeeze the rest.
	low = max(low, min(1e-17, high))
	s := scale{log: true, low: math.Log10(low), high: math.Log10(high)}
	pad := max((s.high-s.low)/25, (0.5-(s.high-s.low))/2)
	s.low, s.high = s.low-pad, s.high+pad

	multiples := []float64{1}
	switch decades := s.high - s.low; {
	case decades < 1:
		multiples = []float64{1, 1.5, 2, 3, 5, 7}
	case decades < 2.5:
		multiples = []float64{1, 2, 5}
	}
	stride := int(math.Ceil((s.high - s.low) / float64(n+2)))
	for power := int(math.Floor(s.low)); float64(power) <= s.high; power++ {
		for _, multiple := range multiples {
			at := float64(power) + math.Log10(multiple)
			if power%stride != 0 || at < s.low || at > s.high {
				continue
			}
			tick := Tick{multiple * math.Pow10(power), fmt.Sprintf("%ge%d", multiple, power)}
			if power >= -2 && power <= 4 {
				tick.Label = Figure(2, tick.Value)
			}
			s.ticks = append(s.ticks, tick)
		}
	}
	return s
}

func namedScale(names []string, n int) scale {
	s := scale{low: -0.5, high: float64(len(names)) - 0.5}
	stride := (len(names) + 2*n - 1) / (2 * n)
	room := max(10*n*stride/len(names), 4)
	for i := 0; i < len(names); i += stride {
		s.ticks = append(s.ticks, Tick{float64(i), Shorten(names[i], room)})
	}
	return s
}
