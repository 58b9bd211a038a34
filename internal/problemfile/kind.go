package problemfile

import (
	"math"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/kinds"
)

// kindKeys are the keys of `model` that the kinds read themselves.
func kindKeys() []string {
	keys := kinds.Keys()
	for _, kind := range kinds.All {
		for _, key := range kind.Options {
			if !slices.Contains(keys, key) {
				keys = append(keys, key)
			}
		}
	}
	return keys
}

// kindOutputKeys are those of an output that the kinds read themselves.
func kindOutputKeys() []string {
	var keys []string
	for _, kind := range kinds.All {
		keys = append(keys, kind.OutputKeys...)
	}
	return keys
}

func takes(kind model.Kind, key string) bool {
	return key == kind.Key || slices.Contains(kind.Options, key) || key == "files" && kind.TakesFiles
}

// source has a model's kind read its keys, and refuses those of other kinds. It is nil for a Go function.
func (r *reader) source(d *draft, f fields, outputs []model.Output) spec.Source {
	var chosen model.Kind
	entries := r.entriesOf(f)
	has := func(key string) bool { return entries[key] != nil }
	if i := slices.IndexFunc(kinds.All, func(k model.Kind) bool { return has(k.Key) || slices.ContainsFunc(k.AlsoBy, has) }); i >= 0 {
		chosen = kinds.All[i]
	}
	for _, p := range f {
		owner := slices.IndexFunc(kinds.All, func(k model.Kind) bool { return takes(k, p.name) })
		switch {
		case owner < 0, takes(chosen, p.name):
		case slices.Contains(kinds.Keys(), p.name):
			r.fail(p.key, "it has both %s and %s; keep one", chosen.Key, p.name)
		case !isNull(p.value):
			r.fail(p.value, "%s is only for a model with a %s; add %[2]s, or remove %[1]s", p.name, kinds.All[owner].Key)
		}
	}
	for _, kind := range kinds.All {
		for _, key := range kind.OutputKeys {
			for _, out := range outputs {
				if e := out.Fields[key]; e != nil && !slices.Contains(chosen.OutputKeys, key) {
					e.FailAtKey("%s is only for the outputs of a %s; remove it", key, kind.Key)
				}
			}
		}
	}
	if chosen.Read == nil {
		return nil
	}
	return chosen.Read(model.Declaration{Fields: entries, Dir: r.problem.DirOf(d.Model), Outputs: outputs, Problem: &surroundings{r: r, d: d}})
}

func (r *reader) entriesOf(f fields) model.Fields {
	entries := model.Fields{}
	for _, p := range f {
		entries[p.name] = entry{r, p}
	}
	return entries
}

// entry implements model.Entry.
type entry struct {
	r *reader
	pair
}

func (e entry) IsEmpty() bool   { return isNull(e.value) }
func (e entry) IsList() bool    { return e.value.Kind == yaml.SequenceNode }
func (e entry) IsMapping() bool { return e.value.Kind == yaml.MappingNode }

func (e entry) Text(what string) (string, bool) {
	return typed.Unquote(e.value.Value), e.r.scalar(e.value, what)
}

func (e entry) Name(what string) (string, bool) { return e.r.label(e.value, what) }

func (e entry) Words(what string) ([]string, bool) {
	before := len(e.r.mistakes)
	words := e.r.words(e.value, what)
	return words, len(e.r.mistakes) == before
}

func (e entry) Integer(what string) (int, bool) {
	v := e.r.constant(e.value, measure{})
	if v.values == nil {
		return 0, false
	}
	if x := v.values[0]; v.vector || x != math.Trunc(x) || math.Abs(x) > math.MaxInt32 {
		e.Fail("%s is %g; it must be one whole number", what, x)
		return 0, false
	}
	return int(v.values[0]), true
}

func (e entry) Items() []model.Entry {
	var all []model.Entry
	for _, item := range items(e.value) {
		all = append(all, entry{e.r, pair{e.name, item, item}})
	}
	return all
}

func (e entry) Pairs(example string) (keys []string, values []model.Entry) {
	for _, p := range e.r.pairs(e.value, e.name, example) {
		keys, values = append(keys, p.name), append(values, entry{e.r, p})
	}
	return keys, values
}

func (e entry) Fields(known ...string) (model.Fields, bool) {
	before := len(e.r.mistakes)
	f := e.r.fields(e.value, known)
	return e.r.entriesOf(f), len(e.r.mistakes) == before
}

func (e entry) Object(example string) []byte {
	if e.value.Kind != yaml.MappingNode {
		e.Fail("%s must be a mapping, with entries such as %s", e.name, example)
	}
	return e.r.appendJSON(nil, e.value)
}

func (e entry) Fail(format string, args ...any)      { e.r.fail(e.value, format, args...) }
func (e entry) FailAtKey(format string, args ...any) { e.r.fail(e.key, format, args...) }
func (e entry) Warn(format string, args ...any)      { e.r.warn(e.value, format, args...) }
