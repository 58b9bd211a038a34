// Package activity tells, through a file in its folder, what a command is doing right now.
// Nothing depends on the file, so a fault in writing it stops no run.
package activity

import (
	"encoding/json"
	"os"
	"path/filepath"
	"sync"
	"time"
)

const (
	file   = ".cascade.activity"
	format = 1
	// Interval is the time between two writes. A file that no longer changes was left by a kill.
	Interval = time.Second
)

// State is the file's content.
type State struct {
	Format  int          `json:"format"`
	Command string       `json:"command"` // solve, sweep or tradeoff
	Written time.Time    `json:"written"`
	Where   string       `json:"where,omitempty"`  // the point that a sweep is solving
	Folder  string       `json:"folder,omitempty"` // that point's, inside the sweep's
	Running []Simulation `json:"running,omitempty"`
}

// Simulation has the fields of coordinator.Simulation, so one converts to the other.
type Simulation struct {
	Element string  `json:"element"`
	Running int     `json:"running"`
	Seconds float64 `json:"seconds"`
	Down    bool    `json:"down,omitempty"`
}

// Of converts the coordinator's simulations.
func Of[S ~struct {
	Element string
	Running int
	Seconds float64
	Down    bool
}](all []S) (running []Simulation) {
	for _, s := range all {
		running = append(running, Simulation(s))
	}
	return running
}

// Read returns nil if there is no file, or none that this version understands.
func Read(dir string) *State {
	s := new(State)
	if data, err := os.ReadFile(filepath.Join(dir, file)); err != nil || json.Unmarshal(data, s) != nil || s.Format != format {
		return nil
	}
	return s
}

// Writer keeps the file up to date. It is safe for concurrent use.
type Writer struct {
	path string
	stop chan struct{}

	mutex sync.Mutex
	state State
}

// Start writes the file until Stop. The caller must hold the folder's lock.
func Start(dir, command string) *Writer {
	w := &Writer{path: filepath.Join(dir, file), stop: make(chan struct{}), state: State{Format: format, Command: command}}
	w.write()
	go func() {
		for ticks := time.Tick(Interval); ; {
			select {
			case <-ticks:
				w.write()
			case <-w.stop:
				return
			}
		}
	}()
	return w
}

// Update changes what the next write says.
func (w *Writer) Update(change func(*State)) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	change(&w.state)
}

func (w *Writer) write() {
	w.mutex.Lock()
	w.state.Written = time.Now()
	data, err := json.Marshal(w.state)
	w.mutex.Unlock()
	if draft := w.path + ".tmp"; err == nil && (os.WriteFile(draft, data, 0o666) != nil || os.Rename(draft, w.path) != nil) {
		_ = os.Remove(draft) // the next write tries again
	}
}

// Stop removes the file.
func (w *Writer) Stop() {
	w.stop <- struct{}{}
	_ = os.Remove(w.path) // one that stays soon counts as left by a kill
}
