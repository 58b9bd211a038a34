package problemfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/typed"
)

// symbol is a declared parameter or variable.
type symbol struct {
	name     string
	key      *yaml.Node
	variable bool
	vector   bool
	size     int       // 0 while it has no valid declaration
	first    int       // a variable's index in Problem.Variables
	values   []float64 // a parameter's
}

func (s *symbol) kind() string {
	if s.variable {
		return "variable"
	}
	return "parameter"
}

func (s *symbol) forFormulas() formula.Symbol {
	if s.variable {
		return formula.Inputs(s.first, s.size, s.vector)
	}
	return formula.Constants(s.values, s.vector)
}

func entryName(name string, vector bool, i int) string {
	if !vector {
		return name
	}
	return name + "[" + strconv.Itoa(i) + "]"
}

// declare adds a symbol without a size, or returns nil.
func (r *reader) declare(p pair, variable bool) *symbol {
	s := &symbol{name: p.name, key: p.key, variable: variable}
	r.where = where{kind: s.kind(), name: p.name}
	if !r.checkName(p) || !r.undeclared(p) {
		return nil
	}
	r.symbols[typed.Key(p.name)] = s
	r.declared = append(r.declared, s)
	return s
}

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

// find returns the symbol that a name, or an entry such as t[3], refers to. An
// entry is a scalar of its own. Without one, it returns nil and says why.
func (r *reader) find(name string) (s *symbol, why string) {
	base, index, isEntry := strings.Cut(name, "[")
	s = r.symbols[typed.Key(base)]
	switch {
	case s == nil:
		return nil, ""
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
	entry := &symbol{name: entryName(s.name, true, i), key: s.key, variable: s.variable, size: 1, first: s.first + i}
	if !s.variable {
		entry.values = s.values[i : i+1]
	}
	return entry, ""
}

// names lists the symbols that pass a test, to suggest one.
func (r *reader) names(keep func(*symbol) bool) []string {
	var names []string
	for _, s := range r.declared {
		if keep(s) {
			names = append(names, s.name)
		}
	}
	return names
}

func anySymbol(*symbol) bool     { return true }
func isVariable(s *symbol) bool  { return s.variable }
func isParameter(s *symbol) bool { return !s.variable }

// parameterScope is what a bound, a size or another parameter may refer to.
type parameterScope struct{ r *reader }

func (p parameterScope) Lookup(name string) (formula.Symbol, bool) {
	if s := p.r.symbols[typed.Key(name)]; s != nil && !s.variable && s.size > 0 {
		return s.forFormulas(), true
	}
	return formula.Symbol{}, false
}

func (p parameterScope) Unknown(name string) string {
	switch s := p.r.symbols[typed.Key(name)]; {
	case s == nil:
		return typed.Quote(name) + " is not a number, nor a parameter declared above" +
			typed.Hint(name, p.r.names(isParameter), "write a number")
	case s.variable:
		return typed.Quote(name) + " is a variable; only numbers and parameters fit here, so write a constraint"
	case s.name == p.r.where.name:
		return typed.Quote(name) + " refers to itself; write a number"
	}
	return ""
}

// elementScope adds an element's own names: its model's outputs and its definitions.
type elementScope struct {
	r       *reader
	local   map[string]*formula.Symbol // nil for one whose declaration was wrong
	names   []string
	pending []pair // definitions that are yet to be read
}

func (e *elementScope) add(name string, s *formula.Symbol) {
	if e.local == nil {
		e.local = map[string]*formula.Symbol{}
	}
	e.local[typed.Key(name)] = s
	e.names = append(e.names, name)
}

func (e *elementScope) Lookup(name string) (formula.Symbol, bool) {
	key := typed.Key(name)
	if s := e.r.symbols[key]; s != nil && s.size > 0 {
		return s.forFormulas(), true
	}
	if s := e.local[key]; s != nil {
		return *s, true
	}
	return formula.Symbol{}, false
}

func (e *elementScope) Unknown(name string) string {
	if _, local := e.local[typed.Key(name)]; local || e.r.symbols[typed.Key(name)] != nil {
		return ""
	}
	quoted := typed.Quote(name)
	switch i := slices.IndexFunc(e.pending, func(p pair) bool { return p.name == name }); {
	case i == 0:
		return quoted + " refers to itself; make it a variable, and hold it with an == constraint"
	case i > 0:
		return fmt.Sprintf("%s is defined further down, on line %d; move it above its first use", quoted, e.pending[i].key.Line)
	}
	if strings.EqualFold(name, "inf") {
		return "a formula cannot use " + quoted + "; leave out a limit that is infinite"
	}
	if owner := e.r.definer(name); owner != "" {
		return fmt.Sprintf("%s is defined only inside element %s; to share it, make it a variable and hold it there with ==",
			quoted, typed.Quote(owner))
	}
	if name == "e" {
		return `unknown name "e"; write exp(x) for e^x, or declare it under variables or parameters`
	}
	return "unknown name " + quoted + typed.Hint(name, append(e.r.names(anySymbol), e.names...), "declare it under variables or parameters")
}

// definer returns the element that has name under its define key, or "".
func (r *reader) definer(name string) string {
	child := func(n *yaml.Node, key string, fold func(string) string) *yaml.Node {
		for i := 0; n != nil && n.Kind == yaml.MappingNode && i+1 < len(n.Content); i += 2 {
			if fold(n.Content[i].Value) == key {
				return n.Content[i+1]
			}
		}
		return nil
	}
	for _, e := range r.entries {
		if child(child(e.value, "define", foldKey), typed.Key(name), typed.Key) != nil {
			return e.name
		}
	}
	return ""
}
