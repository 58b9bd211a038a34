package model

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

	// Text reads a single value.
	Text(what string) (string, bool)
	// Name reads a short value on one line.
	Name(what string) (string, bool)
	// Words reads a list of texts, exactly as written. A single value is a list of one.
	Words(what string) ([]string, bool)
	// Fields reads a mapping with some of the known keys.
	Fields(known ...string) (Fields, bool)
	// Object reads any mapping, as JSON. The example is of one entry.
	Object(example string) []byte

	// Fail reports a mistake at the value, and FailAtKey one at the key.
	Fail(format string, args ...any)
	FailAtKey(format string, args ...any)
	Warn(format string, args ...any)
}
