package runlog

import (
	"maps"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// Limit caps the runs of all that a book holds. Its zero value caps nothing.
type Limit struct {
	Total int         // 0 for none
	Each  map[int]int // by element
}

// LimitOf checks the values of --max-runs against a problem.
func LimitOf(p *spec.Problem, total int, byName map[string]int) (Limit, error) {
	if total < 0 {
		return Limit{}, fault.BadInput("--max-runs is %d; it must be at least 1", total)
	}
	limit, simulated := Limit{Total: total, Each: map[int]int{}}, []string{}
	for i, e := range p.Elements {
		if e.Model != nil || e.Private {
			if simulated = append(simulated, e.Name); byName[e.Name] > 0 {
				limit.Each[i] = byName[e.Name]
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		if !slices.Contains(simulated, name) {
			return limit, fault.BadInput("--max-runs: the problem has no element %q with a model%s", name, typed.Hint(name, simulated, "`cascade check` lists its elements"))
		} else if byName[name] < 1 {
			return limit, fault.BadInput("--max-runs is %d for %s; it must be at least 1", byName[name], name)
		}
	}
	return limit, nil
}

// SetLimit must come before any call is metered.
func (b *Book) SetLimit(l Limit) { b.limit = l }

// IsCapped reports whether the limit concerns element i.
func (b *Book) IsCapped(i int) bool {
	return b.logs[i] != nil && (b.limit.Total > 0 || b.limit.Each[i] > 0)
}

// Left returns how many runs may still be started: by all elements together, and by element i. Without a limit, that is math.MaxInt.
func (b *Book) Left(i int) (total, own int) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	total, own = math.MaxInt, math.MaxInt
	if b.limit.Total > 0 {
		total = b.limit.Total
		for _, l := range b.logs {
			total -= l.total
		}
	}
	if most := b.limit.Each[i]; most > 0 {
		own = most - b.logs[i].total
	}
	return max(total, 0), max(own, 0)
}
