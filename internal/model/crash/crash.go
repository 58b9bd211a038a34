// Package crash finds the points that take their worker down, as when a container
// is killed whole for using too much memory.
//
// An evaluation has a file for as long as it runs. A file that is there beforehand
// was left by a process that died, unless this process has it in hand.
package crash

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// ErrFatalPoint is returned in place of another death.
var ErrFatalPoint = errors.New("the point has twice taken its worker down, which most likely ran out of memory")

// A file is the heading, and a letter for each evaluation that began.
const (
	heading     = "cascade running 1\n"
	solo        = "s" // no other evaluation ran in its process meanwhile
	accompanied = "a"
)

// deaths is how many a point is allowed. One is no evidence, as nodes fail too.
const deaths = 2

// The evaluations of all models count, because they share the process's fate.
var (
	floor sync.RWMutex // a suspect holds it alone

	mutex   sync.Mutex
	running int
	inHand  = map[string]*record{} // by path
	soloist *record                // the one that has been alone so far, if any
)

type record struct {
	path, earlier string
	users         int
}

// Watch is Guard for one model. The zero Watch watches nothing.
type Watch struct{ dir, attempt string }

// NewWatch takes the id of the coordinator's process, if the model dies with that, and otherwise 0. A
// coordinator is started again by a person, who may also have killed it, so its deaths blame no point.
func NewWatch(dir string, coordinator int) Watch {
	switch coordinator {
	case 0:
		return Watch{dir: dir}
	case os.Getpid():
		return Watch{}
	}
	return Watch{dir, fmt.Sprint(" under ", coordinator)}
}

// Guard is the function of that name.
func (w Watch) Guard(run, point string) (end func(), err error) {
	return Guard(w.dir, run, point+w.attempt)
}

// Guard watches over an evaluation until the caller calls end. Its files go in dir,
// and without one nothing is watched. A point that has died in company is not
// blamed until it has also died alone. Another run tries every point afresh, as it
// may have been given more memory. The point must name its element too, since
// the workers of elements with one model share dir, and may all be at that point.
func Guard(dir, run, point string) (end func(), err error) {
	if dir == "" || run == "" {
		return func() {}, nil
	}
	sum := sha256.Sum256([]byte(run + " " + point))
	r := open(filepath.Join(dir, hex.EncodeToString(sum[:16])+".running"))
	take, leave := floor.RLock, floor.RUnlock
	if len(r.earlier) >= deaths {
		if strings.HasSuffix(r.earlier, solo) {
			r.close(false)
			return nil, ErrFatalPoint
		}
		take, leave = floor.Lock, floor.Unlock
	}
	take()
	r.begin()
	return func() {
		r.close(true)
		leave()
	}, nil
}

func open(path string) *record {
	mutex.Lock()
	defer mutex.Unlock()
	if inHand[path] == nil {
		inHand[path] = &record{path: path}
		content, _ := os.ReadFile(path) // mostly there is none
		if letters, ok := strings.CutPrefix(string(content), heading); ok {
			inHand[path].earlier = letters
		}
	}
	inHand[path].users++
	return inHand[path]
}

// close clears the point's past if it has been survived.
func (r *record) close(survived bool) {
	mutex.Lock()
	defer mutex.Unlock()
	if survived {
		running, soloist = running-1, nil
		_ = os.Remove(r.path)
	}
	if r.users--; r.users == 0 {
		delete(inHand, r.path)
	}
}

func (r *record) begin() {
	mutex.Lock()
	defer mutex.Unlock()
	if running++; running == 1 {
		soloist = r
		r.write(solo)
		return
	}
	if soloist != nil {
		soloist.write(accompanied)
		soloist = nil
	}
	r.write(accompanied)
}

// write needs no sync, since the system outlives the process. A disk that cannot be
// written to is for the cache to report.
func (r *record) write(letter string) {
	_ = os.MkdirAll(filepath.Dir(r.path), 0o777)
	_ = os.WriteFile(r.path, []byte(heading+r.earlier+letter), 0o666)
}
