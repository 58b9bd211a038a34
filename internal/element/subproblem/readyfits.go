package subproblem

import (
	"bytes"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/element/learner"
)

// keptFits is how many fits a worker keeps ready. The solves of one run each have their own.
const keptFits = 32

// readyFits saves building a fit anew for each prediction.
type readyFits struct {
	mu   sync.Mutex
	fits []readyFit
}

type readyFit struct {
	memory  []byte
	learner *learner.Learner
}

func (r *readyFits) find(memory []byte) *learner.Learner {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, ready := range slices.Backward(r.fits) {
		if bytes.Equal(ready.memory, memory) {
			return ready.learner
		}
	}
	return nil
}

func (r *readyFits) add(memory []byte, l *learner.Learner) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fits = append(slices.Delete(r.fits, 0, max(0, len(r.fits)+1-keptFits)), readyFit{memory, l})
}

func (r *readyFits) drop(memory []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fits = slices.DeleteFunc(r.fits, func(ready readyFit) bool { return bytes.Equal(ready.memory, memory) })
}
