package spec

import (
	"errors"
	"reflect"

	"github.com/cascade/cascade/internal/input/typed"
)

// Variant is a problem read again with changes. Its names and numbers may be sent
// to a worker, which reads its own file with them.
type Variant struct {
	Set    map[string]float64 // parameters, in the file's units
	Expose []Exposure
}

// Exposure gives an element's output or definition a variable, ELEMENT.NAME, so
// that another element can use it. An equality holds the two together.
type Exposure struct {
	Element, Name string
	Size          int // 0 for a scalar
}

// Variable returns the name of the variable.
func (e Exposure) Variable() string { return e.Element + "." + e.Name }

// Against is a second objective. It gets an element of its own, after all the
// others, which only the coordinator hosts.
type Against struct {
	Formula string
	Weight  float64  // with which it is minimized too; 0 for none
	Limit   *float64 // that it must not exceed
}

// The names that an Against adds. No file can have them.
const (
	AgainstElement = "(against)"
	AgainstLevel   = "(level of against)" // a variable that stands for a formula with kinks
	AgainstName    = "against"            // its element's definition, and its constraint
)

// Guess is a variable's value in an earlier result.
type Guess struct {
	Value float64
	Size  float64 // its magnitude on the way there; 0 if that is not known
	Unit  string
}

// Origin is where a solve begins, and what it holds. It goes by name, as it may
// concern variables that only a private element's worker knows.
type Origin struct {
	From    map[string]Guess
	Quiet   bool               // From is a neighbour in a sweep, so what does not fit is no news
	Started map[string]bool    // these keep the start that they have
	Fixed   map[string]float64 // by variable, or by whole vector
}

// Fixes returns the value at which a variable is held, if it is. An entry's own comes before its vector's.
func (o Origin) Fixes(variable string) (x float64, fixed bool) {
	key := typed.Key(variable)
	for name, value := range o.Fixed {
		if typed.Key(name) == key {
			return value, true
		} else if typed.Key(name) == VectorOf(key) {
			x, fixed = value, true
		}
	}
	return x, fixed
}

// SameModel reports whether two readings of an element run the same model on the same parameters.
// Tables of earlier runs are knowledge of a model, and no part of it.
func SameModel(a, b *Element) bool {
	if a.Model == nil || b.Model == nil {
		return a.Model == b.Model
	}
	first, second := *a.Model, *b.Model
	first.Runs, second.Runs = nil, nil
	return reflect.DeepEqual(first, second)
}

// ErrCrossedBounds matches the error of a file, or of a variant, that leaves a variable no value.
var ErrCrossedBounds = errors.New("the bounds are crossed")
