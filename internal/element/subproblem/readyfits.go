package subproblem

import (
	"bytes"
	"slices"
	"sync"
)

// keptFits is how many fits a worker keeps ready. The solves of one run each have their own.
const keptFits = 32

// readyFits saves building a fit anew for each prediction.
type readyFits[Fit any] struct {
	mu   sync.Mutex
	fits []readyFit[Fit]
}

type readyFit[Fit any] struct {
	memory []byte
	fit    *Fit
}

func (r *readyFits[Fit]) find(memory []byte) *Fit {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, ready := range slices.Backward(r.fits) {
		if bytes.Equal(ready.memory, memory) {
			return ready.fit
		}
	}
	return nil
}

func (r *readyFits[Fit]) add(memory []byte, fit *Fit) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fits = append(slices.Delete(r.fits, 0, max(0, len(r.fits)+1-keptFits)), readyFit[Fit]{memory, fit})
}

func (r *readyFits[Fit]) drop(memory []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fits = slices.DeleteFunc(r.fits, func(ready readyFit[Fit]) bool { return bytes.Equal(ready.memory, memory) })
}
