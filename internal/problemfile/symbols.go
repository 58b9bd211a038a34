package problemfile

import (
	"fmt"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

// symbol is a declared parameter or variable.
type symbol struct {
	name     string
	key      *yaml.Node
	file     *reader
	fields   fields // of its declaration
	counts   bool   // its allowed values were typed as whole numbers
	variable bool
	read     bool // its declaration has been, well or not
	vector   bool
	size     int       // 0 while it has no valid declaration
	values   []float64 // a parameter's

	chooses bool      // it names a row, and has no size
	columns []*symbol // which stand in its place
	column  *column   // in one of those
	flaw    string    // why it has no columns. A column that cannot be used has a flaw too, and counts as choosing

	unit   string
	lender string // what gave it a unit, if its declaration has none

	tie     *tie             // set by `with`
	first   int              // a variable's index in Problem.Variables
	convert units.Conversion // from the unit there

	// A part's parameter moves if it is tied to a variable, which makes it one, or is
	// a formula of those that move. This counts the steps from the variable.
	moves int

	scatters bool // it is a parameter with a scatter. Once all parameters are read, it counts as a variable too
	follows  bool // it is a formula of parameters that scatter. Its values are those at their means
}

func (s *symbol) kind() string {
	if s.variable && !s.scatters {
		return "variable"
	}
	return "parameter"
}

func (s *symbol) forFormulas() formula.Symbol {
	if s.variable {
		return formula.Inputs(s.first, s.size, s.vector).Converted(s.convert)
	}
	return formula.Constants(s.values, s.vector)
}

func entryName(name string, vector bool, i int) string {
	if !vector {
		return name
	}
	return name + "[" + strconv.Itoa(i) + "]"
}

// declare adds a symbol without a size.
func (r *reader) declare(p pair, variable bool) {
	s := &symbol{name: p.name, key: p.key, file: r, variable: variable}
	r.where = s.where()
	if r.done() || !r.checkName(p) || !r.undeclared(p) {
		return
	}
	r.symbols[typed.Key(p.name)] = s
	r.declared = append(r.declared, s)
	switch {
	case variable:
		s.fields = r.fields(p.value, variableKeys)
	case p.value.Kind == yaml.MappingNode:
		before := len(r.mistakes)
		s.fields = r.fields(p.value, parameterKeys)
		s.read, s.scatters = len(r.mistakes) > before, s.fields.get("scatter") != nil
	default:
		s.fields = fields{{name: "value", value: p.value}}
	}
	s.unit = r.unitLabel(s.fields.get("unit"))
	if _, chooses := s.fields.find("choose"); chooses {
		r.declareColumns(s)
	}
}

func (s *symbol) where() where { return where{kind: s.kind(), name: s.name} }

// lookUp returns the symbol of a name, which may lead into parts, or nil.
func (r *reader) lookUp(name string) *symbol {
	file, key := r.owner(name)
	if file == nil {
		return nil
	}
	return file.symbols[key]
}

// owner returns the file that a name such as first.rc belongs to, and its key there.
// The file is nil for a part that could not be read.
func (r *reader) owner(name string) (*reader, string) {
	key := typed.Key(name)
	for r != nil {
		head, rest, dotted := strings.Cut(key, ".")
		part, isPart := r.parts[head]
		if !dotted || !isPart {
			break
		}
		r, key = part, rest
	}
	return r, key
}

// isLost tells whether a name leads into a part or a catalogue whose mistake has been reported.
func (r *reader) isLost(name string) bool {
	file, key := r.owner(name)
	return file == nil || file.isInBrokenCatalogue(key)
}

// nameOf returns what this file calls a symbol of its own or of its parts.
func (r *reader) nameOf(s *symbol) string { return s.file.prefix[len(r.prefix):] + s.name }

// undeclared reports whether p's name is still free.
func (r *reader) undeclared(p pair) bool {
	old := r.symbols[typed.Key(p.name)]
	if old != nil {
		r.fail(p.key, "%s is already a %s, on line %d; rename one", typed.Quote(p.name), old.kind(), old.key.Line)
	}
	return old == nil
}

// reserve counts a symbol's entries against the limit.
func (r *reader) reserve(s *symbol, size int) bool {
	if r.scalars += size; r.scalars > maxScalars {
		r.stop(s.key, "there are more than %d variables and parameters, counting each entry; use shorter vectors", maxScalars)
	}
	return !r.stopped
}

// find returns a copy of the symbol that a name, or an entry such as t[3], refers
// to. An entry is a scalar of its own. Without one, it returns nil and says why.
func (r *reader) find(name string) (s *symbol, why string) {
	base, index, isEntry := strings.Cut(name, "[")
	if s = r.lookUp(base); s == nil {
		return nil, ""
	}
	if s.chooses {
		return nil, r.notANumber(s)
	}
	s = new(*s)
	s.name = r.nameOf(s)
	switch {
	case !isEntry || s.size == 0:
		return s, ""
	case !s.vector:
		return nil, typed.Quote(base) + " is not a vector; drop the index"
	}
	digits, closed := strings.CutSuffix(index, "]")
	i, err := strconv.Atoi(digits)
	if !closed || err != nil || i < 0 || i >= s.size {
		return nil, fmt.Sprintf("%s is out of range; the entries are %s[0] to %s[%d]", typed.Quote(name), base, base, s.size-1)
	}
	s.name, s.vector, s.size, s.first = entryName(s.name, true, i), false, 1, s.first+i
	if !s.variable {
		s.values = s.values[i : i+1]
	}
	return s, ""
}

// names lists the symbols that pass a test, to suggest one.
func (r *reader) names(keep func(*symbol) bool) []string {
	var names []string
	for _, file := range r.readers {
		if !strings.HasPrefix(file.prefix, r.prefix) {
			continue
		}
		for _, s := range file.declared {
			if keep(s) {
				names = append(names, r.nameOf(s))
			}
		}
	}
	return names
}

func anySymbol(*symbol) bool     { return true }
func isVariable(s *symbol) bool  { return s.variable }
func isParameter(s *symbol) bool { return !s.variable || s.scatters }
