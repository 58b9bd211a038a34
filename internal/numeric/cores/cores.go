// Package cores shares arithmetic among the processor's cores. How the work is
// parted never depends on their number, so neither does any bit of a result.
package cores

import (
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	// WorthSharing is the length of a vector below which waking another core costs more than it saves.
	WorthSharing = 20_000
	// Pieces is how many parts such work has, so that the cores end together.
	Pieces = 32
)

// Each calls do for 0 to n-1, side by side.
func Each(n int, do func(i int)) {
	var group sync.WaitGroup
	var taken atomic.Int64
	work := func() {
		for i := int(taken.Add(1)) - 1; i < n; i = int(taken.Add(1)) - 1 {
			do(i)
		}
	}
	for range min(runtime.GOMAXPROCS(0), n) - 1 {
		group.Go(work)
	}
	work()
	group.Wait()
}

// Fold calls do on spans that cover 0 to n-1, and joins what they return, from the first to the last.
func Fold(n int, do func(from, to int) float64, join func(a, b float64) float64) float64 {
	if n < WorthSharing {
		return do(0, n)
	}
	var parts [Pieces]float64
	Each(Pieces, func(i int) { parts[i] = do(n*i/Pieces, n*(i+1)/Pieces) })
	all := parts[0]
	for _, part := range parts[1:] {
		all = join(all, part)
	}
	return all
}

// Spans calls do on spans that cover 0 to n-1.
func Spans(n int, do func(from, to int)) {
	if n < WorthSharing {
		do(0, n)
		return
	}
	Each(Pieces, func(i int) { do(n*i/Pieces, n*(i+1)/Pieces) })
}

// Both calls two functions that work on vectors of length n.
func Both(n int, first, second func()) {
	if n < WorthSharing {
		first()
		second()
		return
	}
	Each(2, func(i int) { [...]func(){first, second}[i]() })
}
