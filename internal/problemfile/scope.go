package problemfile

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/typed"
)

// parameterScope is what a bound, a size or another parameter may refer to.
type parameterScope struct {
	tableScope
	used []*symbol

	variable string // one that was asked for
}

func (p *parameterScope) Lookup(name string) (formula.Symbol, bool) {
	s := p.r.lookUp(name)
	if s == nil || s.values == nil {
		return formula.Symbol{}, false
	}
	p.used = append(p.used, s)
	return formula.Constants(s.values, s.vector), true
}

func (p *parameterScope) Unknown(name string) string {
	switch s := p.r.lookUp(name); {
	case p.r.isLost(name):
	case s != nil && s.variable && s.moves == 0:
		p.variable = name
		return typed.Quote(name) + " is a variable; only numbers and parameters fit here, so write a constraint"
	case s == nil || !s.read:
		above := func(s *symbol) bool { return s.values != nil }
		return typed.Quote(name) + " is not a number, nor a parameter declared above" + typed.Hint(name, p.r.names(above), "write a number")
	case s.file == p.r && s.name == p.r.where.name:
		return typed.Quote(name) + " refers to itself; write a number"
	}
	return ""
}

// elementScope adds an element's own names: its model's outputs and its definitions.
type elementScope struct {
	tableScope
	local   map[string]*formula.Symbol // nil for one whose declaration was wrong
	names   []string
	pending []pair // definitions that are yet to be read

	moving  map[*symbol]formula.Symbol // parameters that have been written out as formulas
	moments *moments                   // nil where there can be none
}

func (e *elementScope) add(name string, s *formula.Symbol) {
	if e.local == nil {
		e.local = map[string]*formula.Symbol{}
	}
	e.local[typed.Key(name)] = s
	e.names = append(e.names, name)
}

func (e *elementScope) Lookup(name string) (formula.Symbol, bool) {
	switch s := e.r.lookUp(name); {
	case s == nil || s.size == 0:
	case s.variable || s.moves == 0 && !s.follows:
		return s.forFormulas(), true
	default:
		return e.writeOut(s), true
	}
	if s := e.local[typed.Key(name)]; s != nil {
		return *s, true
	}
	return formula.Symbol{}, false
}

// writeOut turns a parameter that moves with a variable into a formula of this element.
func (e *elementScope) writeOut(s *symbol) formula.Symbol {
	if e.moving == nil {
		e.moving = map[*symbol]formula.Symbol{}
	}
	if _, done := e.moving[s]; !done {
		e.moving[s] = s.forFormulas() // stays after a mistake
		if v, ok := s.file.expression(s.fields.get("value"), &elementScope{tableScope: tableScope{s.file}, moving: e.moving}); ok {
			e.moving[s] = formula.Defined(v).Converted(s.convert)
		}
	}
	return e.moving[s]
}

func (e *elementScope) Unknown(name string) string {
	if s := e.r.lookUp(name); s != nil && s.chooses {
		return e.r.notANumber(s)
	}
	if _, local := e.local[typed.Key(name)]; local || e.r.lookUp(name) != nil || e.r.isLost(name) {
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
	file, key := e.r.owner(name)
	if owner := file.definer(key); owner != "" {
		return fmt.Sprintf("%s is defined only inside element %s; to share it, make it a variable and hold it there with ==",
			quoted, typed.Quote(owner))
	}
	if name == "e" {
		return `unknown name "e"; write exp(x) for e^x, or declare it under variables or parameters`
	}
	mend := "declare it under variables or parameters"
	if file != e.r {
		mend += " in " + file.file
	}
	return "unknown name " + quoted + typed.Hint(name, append(e.r.names(anySymbol), e.names...), mend)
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
