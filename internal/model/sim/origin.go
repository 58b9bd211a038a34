package sim

import (
	"fmt"
	"path/filepath"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/store"
)

// Copies of a script in two folders have one fingerprint, yet each may read other data beside it.
// Checkpoints and caches hold the fingerprint, so it cannot grow. Instead its folder in the cache
// serves models of one origin, and any other model gets an annex within that folder.

// origin says which files a model is made of.
type origin struct {
	written string // as the problem file names them, which is the same wherever that lies
	dir     string // the problem's folder, which tells apart workers that have files of their own
}

func originOf(m *spec.Model, source model.Source, o Options) origin {
	dir, _ := filepath.Abs(o.Dir) // the model was opened there
	if m.IsFunction() {           // one program may hold a function for each element
		return origin{"function of " + o.Element, dir}
	}
	return origin{fmt.Sprintf("%q %q %q", source.Summary(), source.Needs(o.Dir).Program, m.Files), dir}
}

// apply announces the model. All of a run's models do so before any is called, so the order of the calls decides nothing.
func (r *Runner) apply(id identity) {
	store.Store{Dir: r.diskDir(id)}.Apply(r.origin.written)
}

// settle returns the model's store for a run. A folder of an earlier release has no owner. It goes
// to its only applicant, and to nobody if there are several, as it may then hold a mix of their results.
func (r *Runner) settle(id identity, run string) store.Store {
	const owner = "owner"
	s, own := store.Store{Dir: r.diskDir(id)}, r.origin.written
	if s.Dir == "" {
		return s
	}
	if !s.Holds(owner, own) && (s.HasOtherApplicants(own) || !s.Claim(owner, own)) {
		s = s.Annex(own)
	}
	// Between runs the folder may have moved, so it counts only within one, and only against another element.
	if run != "" && !s.Claim(runKey+run, "element "+r.element, "folder "+r.origin.dir) {
		s = s.Annex("element " + r.element)
	}
	return s
}

// moveIn turns to the store that settle gives, and returns that with the cache in use.
func (r *Runner) moveIn(run string) (*cache, store.Store) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if s := r.settle(r.identity, run); s != r.disk {
		r.disk, r.cache = s, newCache(s.Dir, 0)
	}
	return r.cache, r.disk
}
