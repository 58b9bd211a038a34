package deck

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

// Lookup is model.Problem's.
type Lookup func(name string) (s model.Symbol, ok bool, why string)

// Name is a variable or a parameter that the marks use.
type Name struct {
	model.Symbol
	Name string
	Used []bool // for each entry of a variable

	first int // the identifier of its first entry
}

// Inputs are the name itself, or those of its entries that are used.
func (n *Name) Inputs() []string {
	if !slices.Contains(n.Used, false) {
		return []string{n.Name}
	}
	var used []string
	for i, entry := range n.entries() {
		if n.Used[i] {
			used = append(used, entry)
		}
	}
	return used
}

func (n *Name) entries() []string {
	return model.Field{Name: n.Name, Vector: n.Vector, Size: n.Size}.Entries()
}

// ErrReported stands for a mistake that follows from one in the problem file.
var ErrReported = errors.New("a mark uses a name whose declaration is wrong")

// formulas are the marks of some files as one graph. They are also its formula.Scope.
type formulas struct {
	builder formula.Builder
	lookup  Lookup

	names   []*Name
	byKey   map[string]*Name
	entries int

	outputs []formula.Node
	index   map[string]int // in outputs, by the formula's text
	uses    [][]*Name      // for each output
}

// Names checks the marks of the files, and returns the names in them by first use.
func Names(files []File, lookup Lookup) ([]*Name, error) {
	f, err := readFormulas(files, lookup)
	if err != nil {
		return nil, err
	}
	return f.names, nil
}

func readFormulas(files []File, lookup Lookup) (*formulas, error) {
	f := &formulas{lookup: lookup, byKey: map[string]*Name{}, index: map[string]int{}}
	for _, file := range files {
		if !file.HasMarks() {
			continue
		}
		for _, m := range file.template.marks {
			if err := f.add(m.formula); err != nil {
				return nil, fmt.Errorf("%s:%d: %s: %w", file.Shown, m.line, model.Quote(m.written), err)
			}
		}
	}
	for _, id := range f.builder.Used(f.outputs) {
		n := f.names[sort.Search(len(f.names), func(i int) bool { return f.names[i].first > id })-1]
		n.Used[id-n.first] = true
	}
	return f, nil
}

func (f *formulas) add(text string) error {
	if _, done := f.index[text]; done {
		return nil
	}
	f.index[text], f.uses = len(f.outputs), append(f.uses, nil)
	v, mistakes := f.builder.Expression(text, f)
	switch {
	case len(mistakes) > 0 && mistakes[0].Message == "":
		return ErrReported
	case len(mistakes) > 0 && strings.HasSuffix(mistakes[0].Message, "?"):
		return errors.New(mistakes[0].Message)
	case len(mistakes) > 0:
		return errors.New(mistakes[0].Message + bracesHint)
	case v.Len() > 1:
		return fmt.Errorf("it is a vector of %d entries; give each its own mark, with an index", v.Len())
	case len(f.uses[len(f.outputs)]) == 0:
		return errors.New("it uses no variable or parameter" + bracesHint)
	}
	f.outputs = append(f.outputs, v.At(0))
	return nil
}

func (f *formulas) Lookup(name string) (formula.Symbol, bool) {
	n := f.byKey[typed.Key(name)]
	if n == nil {
		s, ok, _ := f.lookup(name)
		if !ok {
			return formula.Symbol{}, false
		}
		n = &Name{Symbol: s, Name: name, first: f.entries}
		if s.Values == nil {
			n.Used = make([]bool, s.Size)
		}
		f.names, f.byKey[typed.Key(name)], f.entries = append(f.names, n), n, f.entries+s.Size
	}
	f.uses[len(f.outputs)] = append(f.uses[len(f.outputs)], n)
	if n.Values != nil {
		return formula.Constants(n.Values, n.Vector), true
	}
	return formula.Inputs(n.first, n.Size, n.Vector), true
}

func (f *formulas) Unknown(name string) string {
	_, _, why := f.lookup(name)
	return why
}
