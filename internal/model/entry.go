package model

// Declaration is a `model` key, as a Kind reads it.
type Declaration struct {
	Fields
	Dir     string // the folder of the file that it is in
	Outputs []Output
	Problem Problem
}

// Output is an entry of `outputs`. A bare name has no Fields.
type Output struct {
	Fields
	Name   string
	Vector bool
	Unit   string // its own, or else that of the variable which it gives
	Place  Entry  // of the name
}

// Problem is the rest of the problem file, for a Kind whose files name its inputs.
type Problem interface {
	// Lookup returns the variable or parameter of a name. Otherwise it says what is
	// wrong, or "" if that has been reported.
	Lookup(name string) (s Symbol, ok bool, why string)
	// Use makes a name, or an entry such as t[3], an input unless it is one already.
	Use(name string, at Entry)
	// Include takes note of a file without which the problem cannot be read.
	Include(path string, content []byte)
}

// Symbol is the shape of a variable or a parameter.
type Symbol struct {
	Vector bool
	Size   int
	Values []float64 // a parameter's
}

// Fields are the entries of a mapping in the problem file, by key. A key that is
// written without a value is among them.
type Fields map[string]Entry

// Given returns the entry of a key that has a value.
func (f Fields) Given(key string) (Entry, bool) {
	e, ok := f[key]
	return e, ok && !e.IsEmpty()
}

// Entry is a key of the problem file with its value, as a Kind reads it. A method
// that returns false has reported a mistake, in which the value is called what.
type Entry interface {
	IsEmpty() bool
	IsList() bool
	IsMapping() bool

	// Text reads a single value.
	Text(what string) (string, bool)
	// Name reads a short value on one line.
	Name(what string) (string, bool)
	// Words reads a list of texts, exactly as written. A single value is a list of one.
	Words(what string) ([]string, bool)
	// Integer reads a whole number.
	Integer(what string) (int, bool)
	// Items are those of a list. A single value is a list of one.
	Items() []Entry
	// Pairs reads a mapping with any keys. The example is of one entry.
	Pairs(example string) ([]string, []Entry)
	// Fields reads a mapping with some of the known keys.
	Fields(known ...string) (Fields, bool)
	// Object reads any mapping, as JSON. The example is of one entry.
	Object(example string) []byte

	// Fail reports a mistake at the value, and FailAtKey one at the key.
	Fail(format string, args ...any)
	FailAtKey(format string, args ...any)
	Warn(format string, args ...any)
}
