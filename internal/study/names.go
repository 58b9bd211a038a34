package study

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// names finds a problem's variables by what a table calls them.
type names struct {
	problem   string
	all       []string
	variables map[string][]string // by typed.Key; a vector's name gives its entries
	spellings map[string][]string // the keys above, by their lower case
	units     map[string]string
}

func newNames(p *spec.Problem) *names {
	n := &names{problem: p.Name, variables: map[string][]string{}, spellings: map[string][]string{}, units: map[string]string{}}
	for _, v := range p.Variables {
		n.all, n.units[v.Name] = append(n.all, v.Name), v.Unit
		vector, _, _ := strings.Cut(v.Name, "[")
		for _, name := range slices.Compact([]string{v.Name, vector}) {
			key := typed.Key(name)
			if lower := strings.ToLower(key); n.variables[key] == nil {
				n.spellings[lower] = append(n.spellings[lower], key)
			}
			n.variables[key] = append(n.variables[key], v.Name)
		}
	}
	return n
}

// lookUp forgives the letter case, unless that is all that tells two variables apart.
func (n *names) lookUp(name string) []string {
	key := typed.Key(name)
	if alike := n.spellings[strings.ToLower(key)]; len(alike) == 1 {
		key = alike[0]
	}
	return n.variables[key]
}

// unknownName puts off the search for a likely name until the error is shown.
type unknownName struct {
	name string
	all  []string
}

func (u unknownName) Error() string {
	return typed.Quote(u.name) + " is not a variable of the problem" + typed.Hint(u.name, u.all, "remove it, or write a variable's name")
}

func (n *names) find(name string) ([]string, error) {
	if variables := n.lookUp(name); variables != nil {
		return variables, nil
	}
	return nil, unknownName{name, n.all}
}

var (
	withUnit = regexp.MustCompile(`^(.+?) *[(\[]([^()\[\]]*[^\d()\[\]][^()\[\]]*)[)\]]$`)
	errUnit  = errors.New("nothing is converted, so give the values in the problem's own unit, under the bare name")
)

// column reads one title of a header. A variable's name wins over the fixed titles.
func (n *names) column(title string) (column, error) {
	if variables := n.lookUp(title); variables != nil {
		return column{variableColumn, variables}, nil
	}
	if role, ok := roles[strings.ToLower(title)]; ok {
		return column{role: role}, nil
	}
	if m := withUnit.FindStringSubmatch(title); m != nil {
		if variables := n.lookUp(m[1]); variables != nil {
			if typed.Key(m[2]) != typed.Key(n.units[variables[0]]) {
				return column{}, fmt.Errorf("the problem does not give %s the unit %s; %w", typed.Quote(m[1]), typed.Quote(m[2]), errUnit)
			}
			return column{variableColumn, variables}, nil
		}
	}
	if isNumber(title) {
		return column{}, errors.New("the header is missing; write the variables' names above the values")
	}
	return column{}, unknownName{title, n.all}
}

func (n *names) columns(titles []string) ([]column, error) {
	columns := make([]column, len(titles))
	taken := map[string]bool{}
	count := map[role]int{}
	for i, title := range titles {
		c, err := n.column(title)
		if err != nil {
			return nil, err
		}
		for _, name := range c.variables {
			if taken[name] {
				return nil, fmt.Errorf("%s has two columns; keep one", typed.Quote(name))
			}
			taken[name] = true
		}
		if count[c.role]++; c.role == nameColumn && count[nameColumn] > 1 {
			return nil, fmt.Errorf("two columns name the starts; remove %s", typed.Quote(title))
		}
		columns[i] = c
	}
	if count[variableColumn]+count[valuesColumn] == 0 {
		return nil, errors.New("the header names no variable of the problem")
	}
	// Data frames write their row names first, without a title.
	if columns[0].role == unnamedColumn && count[nameColumn] == 0 {
		columns[0].role = nameColumn
	}
	return columns, nil
}
