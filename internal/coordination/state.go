package coordination

import (
	"bytes"
	"encoding/gob"
	"errors"
)

// State is one solve, as a checkpoint holds it.
type State struct {
	Job      Job
	Position Position
	Course   Course
	Strategy []byte // the strategy's exported fields, as gob
}

// States returns each solve's state. It shares memory with the run.
func (r *Run) States() ([]State, error) {
	states := make([]State, len(r.solves))
	for i, m := range r.solves {
		var err error
		if states[i], err = m.state(); err != nil {
			return nil, err
		}
	}
	return states, nil
}

func (m *Machine) state() (State, error) {
	if c := m.chooser(); c != nil {
		if err := c.pack(); err != nil {
			return State{}, err
		}
	}
	var strategy bytes.Buffer
	err := gob.NewEncoder(&strategy).Encode(m.strategy)
	return State{m.job, *m.Position, m.Course, strategy.Bytes()}, err
}

var errMisfit = errors.New("it does not fit the problem")

// Restore puts the run where a stored one was.
func (r *Run) Restore(states []State) error {
	r.solves = nil
	for _, state := range states {
		m, err := restoreMachine(r.hierarchy, r.settings, state)
		if err != nil {
			return err
		}
		r.solves = append(r.solves, m)
	}
	return nil
}

func restoreMachine(h *hierarchy, s Settings, state State) (*Machine, error) {
	for _, list := range [][]float64{state.Job.Start, state.Job.Lower, state.Job.Upper} {
		if list != nil && len(list) != len(h.variables) {
			return nil, errMisfit
		}
	}
	m := newMachine(h, s, state.Job)
	if *m.Position, m.Course = state.Position, state.Course; !m.wellFormed() {
		return nil, errMisfit
	}
	m.strategy = m.newStrategy()
	err := gob.NewDecoder(bytes.NewReader(state.Strategy)).Decode(m.strategy)
	if c := m.chooser(); c != nil && err == nil {
		err = c.unpack()
	}
	return m, err
}

// Reopen lets a restored run go on under a tolerance other than the one it was stored with.
func (r *Run) Reopen() {
	for _, m := range r.solves {
		if m.Surveyed() {
			m.beginAgain()
		}
	}
}

// wellFormed reports whether a restored position has the hierarchy's shape.
func (m *Machine) wellFormed() bool {
	variables, links := len(m.variables), len(m.links)
	ok := len(m.Design) == variables && len(m.Copies) == len(m.copies) && len(m.Outcomes) == len(m.parts) &&
		len(m.Scales.Typical) == variables && len(m.Scales.Current) == variables && len(m.Scales.Given) == variables &&
		(len(m.Scales.Rows) == 0 || len(m.Scales.Rows) == len(m.whole.Equality)) &&
		len(m.Multipliers) == links && len(m.Weights) == links && (m.Phase != checking && !m.Ended() || m.Pending.Claim != nil) &&
		(len(m.Points) == len(m.parts) || len(m.Points) == 0 && (m.Phase == surveying || m.Phase == computingStart)) &&
		(!m.fitted() || len(m.Memories) == len(m.parts) && len(m.Notes) == len(m.parts)) &&
		(m.Phase != computingStart || m.Computing.Step < len(m.schedule().steps))
	for i, point := range m.Points {
		ok = ok && m.parts[i].fits(point)
	}
	for _, t := range m.Pending.Tasks {
		ok = ok && t.Element >= 0 && t.Element < len(m.parts)
	}
	return ok
}
