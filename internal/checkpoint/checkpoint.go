// Package checkpoint holds the stored types of a run, apart from the working types that fill them.
//
// They are written as gob, which matches fields by name and drops the rest in silence. So no name
// or kind here ever changes, and a new field's zero must mean "as before". The working types are free
// to change: Store and Load go by a field's `stored` tag or else its name, and refuse one that has no place here.
package checkpoint

import (
	"bytes"
	"encoding/gob"
)

// Run is all that a run needs to go on.
type Run struct {
	Problem  []byte   // a digest of the file's meaning
	Elements []string // a digest of each element as it described itself
	Settings Settings

	Ledger Ledger
	Result []byte // as JSON, once the run has its verdict

	// The first solve, and then any others.
	Job      Job
	Position Position
	Course   Course
	Strategy []byte
	More     []Solve
}

// Solves returns all of the run's.
func (r *Run) Solves() []Solve {
	return append([]Solve{{r.Job, r.Position, r.Course, r.Strategy}}, r.More...)
}

// SetSolves is the inverse of Solves.
func (r *Run) SetSolves(all []Solve) {
	r.Job, r.Position, r.Course, r.Strategy, r.More = all[0].Job, all[0].Position, all[0].Course, all[0].Strategy, all[1:]
}

// Settings are the options on which the answer depends.
type Settings struct {
	Strategy                        string
	Classic, Fits, Binding, Nominal bool
	Tolerance, Beta, Step, Weight   float64
	Derivatives, Starts             int
	Seed                            int64
}

// Ledger is what a run has spent.
type Ledger struct {
	Run                          string
	Rounds, Waves, ScatterRounds int
	Warnings                     []string
	Seconds                      float64
	Costs                        []struct {
		Evaluations, Failures, Inexact, TableRows int
		Inherits, RanAtStart                      bool
		LastFailure                               string
		Seconds                                   float64
	}
}

// Encode returns a working value as the gob of its stored type S.
func Encode[S any](working any) ([]byte, error) {
	var stored S
	if err := Store(&stored, working); err != nil {
		return nil, err
	}
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(&stored)
	return data.Bytes(), err
}

// Decode is the inverse of Encode. It fills the value that working points to.
func Decode[S any](data []byte, working any) error {
	var stored S
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&stored); err != nil {
		return err
	}
	return Load(working, &stored)
}
