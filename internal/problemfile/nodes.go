package problemfile

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/typed"
)

// Scalars are read from their text and never by YAML's types, so that 010 is
// ten, and y, n and on are names.

func isNull(n *yaml.Node) bool { return n == nil || n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

// pair is an entry of a mapping.
type pair struct {
	name       string
	key, value *yaml.Node
}

// pairs returns a mapping's entries in order. An absent mapping has none.
func (r *reader) pairs(n *yaml.Node, what, example string) []pair {
	if isNull(n) {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		r.fail(n, "%s must be a mapping, with entries such as %s%s", what, example, colonHint(n))
		return nil
	}
	return r.distinct(r.flatten(n, make([]pair, 0, len(n.Content)/2), typed.Key))
}

// colonHint explains a mapping that YAML took for text.
func colonHint(n *yaml.Node) string {
	if n.Kind == yaml.ScalarNode && tightColon.MatchString(n.Value) {
		return "; put a space after the colon"
	}
	return ""
}

// flatten appends a mapping's entries, with those that it merges in by <<.
// Two keys are the same if they are after fold.
func (r *reader) flatten(n *yaml.Node, all []pair, fold func(string) string) []pair {
	var merged []*yaml.Node
	for i := 0; i+1 < len(n.Content) && !r.done(); i += 2 {
		key, value := n.Content[i], n.Content[i+1]
		switch {
		case key.Tag == "!!merge":
			merged = append(merged, items(value)...)
		case i > 0 && r.cutByComma(n, n.Content[i-1], key, value):
			// The value before it is only the first part of what was typed.
			if len(all) > 0 && all[len(all)-1].value == n.Content[i-1] {
				all[len(all)-1].value = &yaml.Node{Kind: yaml.ScalarNode, Tag: reported, Line: key.Line, Column: key.Column}
			}
		default:
			if name, ok := r.label(key, "a key"); ok {
				all = append(all, pair{name, key, value})
			}
		}
	}
	if merged == nil {
		return all
	}
	have := map[string]bool{}
	for _, p := range all {
		have[fold(p.name)] = true
	}
	for _, source := range merged {
		if source.Kind != yaml.MappingNode {
			r.fail(source, "<< takes a mapping; give it an alias of one")
			continue
		}
		for _, p := range r.flatten(source, nil, fold) {
			if !have[fold(p.name)] {
				all, have[fold(p.name)] = append(all, p), true
			}
		}
	}
	return all
}

// reported tags a stand-in for a value whose mistake has been reported.
const reported = "reported"

// cutByComma reports a key in { } that is really the rest of the value before it.
func (r *reader) cutByComma(mapping, before, key, value *yaml.Node) bool {
	if mapping.Style&yaml.FlowStyle == 0 || !isNull(value) || value.Value != "" || before.Kind != yaml.ScalarNode {
		return false
	}
	switch {
	case leavesOpen(before.Value):
		r.fail(before, "inside { }, a comma ends the formula; put the formula in quotes")
	case strings.Count(key.Value, ")") > strings.Count(key.Value, "("): // a later piece of that formula
	case digitsAroundComma(before, key):
		r.fail(before, "%s has a comma; write a decimal point, and no separator between thousands", typed.Quote(before.Value+","+key.Value))
	default:
		return r.failed() && key.Value != "" && isDigit(key.Value[0]) // a later group of that number
	}
	return r.failed()
}

func leavesOpen(text string) bool { return strings.Count(text, "(") > strings.Count(text, ")") }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// digitsAroundComma reports whether two scalars were typed like 1,5.
func digitsAroundComma(a, b *yaml.Node) bool {
	return a.Value != "" && b.Value != "" && isDigit(a.Value[len(a.Value)-1]) && isDigit(b.Value[0]) &&
		a.Line == b.Line && b.Column == a.Column+utf8.RuneCountInString(a.Value)+1
}

// distinct drops and reports the entries whose name came before.
func (r *reader) distinct(all []pair) []pair {
	first := make(map[string]*yaml.Node, len(all))
	return slices.DeleteFunc(all, func(p pair) bool {
		key := typed.Key(p.name)
		if old, seen := first[key]; seen {
			r.duplicate(p, old)
			return true
		}
		first[key] = p.key
		return false
	})
}

func (r *reader) duplicate(p pair, first *yaml.Node) {
	r.fail(p.key, "duplicate %s, first given on line %d; remove or rename one", typed.Quote(p.name), first.Line)
}

// fields are the entries of a mapping with fixed keys, under their proper spelling.
type fields []pair

func (f fields) find(name string) (pair, bool) {
	for _, p := range f {
		if p.name == name {
			return p, true
		}
	}
	return pair{}, false
}

// get returns a key's value, or nil if it is absent or empty.
func (f fields) get(name string) *yaml.Node {
	if p, _ := f.find(name); !isNull(p.value) {
		return p.value
	}
	return nil
}

// spellings are other ways to write a key.
var spellings = map[string]string{"minimise": "minimize", "maximise": "maximize", "um-bridge": "umbridge"}

// otherWords are what other tools call a key. They are suggested, not accepted.
var otherWords = map[string][]string{
	"lower":       {"min", "minimum", "lb", "low", "lower_bound"},
	"upper":       {"max", "maximum", "ub", "high", "upper_bound"},
	"start":       {"initial", "init", "x0", "value", "guess", "default"},
	"integer":     {"int", "whole", "discrete", "binary"},
	"values":      {"allowed", "options", "set", "levels"},
	"choose":      {"catalogue", "catalog", "choice", "choices"},
	"size":        {"length", "shape", "count"},
	"minimize":    {"objective", "min", "cost"},
	"maximize":    {"max"},
	"constraints": {"subject to", "subject_to", "s.t.", "st"},
	"define":      {"definitions", "let"},
	"variables":   {"vars", "design_variables"},
	"parameters":  {"params", "constants"},
	"elements":    {"subsystems", "components"},
	"use":         {"include", "import", "part"},
	"unit":        {"units"},
	"command":     {"cmd", "run"},
}

func foldKey(name string) string {
	name = strings.ToLower(name)
	if proper, ok := spellings[name]; ok {
		return proper
	}
	return name
}

// fields reads a mapping whose keys must be among known, in any letter case.
func (r *reader) fields(n *yaml.Node, known []string) fields {
	if isNull(n) {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		if n.Tag != reported {
			r.fail(n, "this must be a mapping, with keys from %s%s", list(known), cmp.Or(colonHint(n), "; write one, or check the indentation"))
		}
		return nil
	}
	all := r.flatten(n, make([]pair, 0, len(n.Content)/2), foldKey)
	f := fields(all[:0])
	for _, p := range all {
		name := foldKey(p.name)
		if !slices.Contains(known, name) {
			// Reading it as the likely key spares the user the mistakes that would follow.
			name = r.unknownKey(p, known)
			if _, taken := f.find(name); taken || name == "" {
				continue
			}
		}
		if old, taken := f.find(name); !taken {
			f = append(f, pair{name, p.key, p.value})
		} else if foldKey(old.key.Value) == name {
			r.duplicate(p, old.key)
		}
	}
	return f
}

// unknownKey reports a key, and returns the likely one or "".
func (r *reader) unknownKey(p pair, known []string) string {
	if r.done() {
		return ""
	}
	name := foldKey(p.name)
	if i := strings.IndexAny(name, ":= "); i > 0 && isNull(p.value) && slices.Contains(known, name[:i]) {
		r.fail(p.key, "unknown key %s; write a colon and a space after %s", typed.Quote(p.name), name[:i])
		return ""
	}
	likely := typed.Suggest(name, known)
	for _, key := range known {
		if slices.Contains(otherWords[key], name) {
			likely = key
		}
	}
	if likely != "" {
		r.fail(p.key, "unknown key %s; did you mean %q?", typed.Quote(p.name), likely)
	} else {
		r.fail(p.key, "unknown key %s; check its indentation, or use one of %s", typed.Quote(p.name), list(known))
	}
	return likely
}

func list(keys []string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(keys), func(k string) bool { return k[0] == '$' }), ", ")
}

// items returns a list's items. Anything else stands for a list of one.
func items(n *yaml.Node) []*yaml.Node {
	switch {
	case isNull(n):
		return nil
	case n.Kind == yaml.SequenceNode:
		return n.Content
	}
	return []*yaml.Node{n}
}

// scalar reports whether n is a single value.
func (r *reader) scalar(n *yaml.Node, what string) bool {
	switch n.Kind {
	case yaml.ScalarNode:
		return n.Tag != reported
	case yaml.SequenceNode:
		r.fail(n, "%s must be a single value, not a list; put it in quotes if it starts with [ or -", what)
	default:
		r.fail(n, "%s must be a single value, not a mapping; check the indentation, or put it in quotes", what)
	}
	return false
}

// label reads a name of any form that fits on a line.
func (r *reader) label(n *yaml.Node, what string) (string, bool) {
	if !r.scalar(n, what) {
		return "", false
	}
	name := strings.TrimSpace(n.Value)
	if n.Style == 0 {
		name = typed.Unquote(name) // curly quotes, which YAML does not know
	}
	switch {
	case name == "":
		r.fail(n, "%s is empty; write a name", what)
	case utf8.RuneCountInString(name) > maxNameLength:
		r.fail(n, "%s is longer than %d characters; shorten it", what, maxNameLength)
	case strings.ContainsFunc(name, unicode.IsControl):
		r.fail(n, "%s has a tab, a line break or a control character; remove it", what)
	default:
		return name, true
	}
	return "", false
}

// checkName reports a name that formulas could not refer to.
func (r *reader) checkName(p pair) bool {
	if formula.IsName(p.name) {
		return true
	}
	if strings.HasSuffix(p.name, "]") {
		r.fail(p.key, "a name cannot have brackets; declare the whole vector, with a size")
	} else {
		r.fail(p.key, "formulas cannot use this name; use letters, digits and _, and do not start with a digit")
	}
	return false
}
