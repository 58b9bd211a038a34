package problemfile

import (
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/element/sim/kinds"
	"github.com/cascade/cascade/internal/element/sim/model"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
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

func takes(kind model.Kind, key string) bool {
	return key == kind.Key || slices.Contains(kind.Options, key) || key == "files" && kind.TakesFiles
}

// source has a model's kind read its keys, and refuses those of other kinds. It is nil for a Go function.
func (r *reader) source(f fields) spec.Source {
	var chosen model.Kind
	entries := r.entriesOf(f)
	if i := slices.IndexFunc(kinds.All, func(k model.Kind) bool { return entries[k.Key] != nil }); i >= 0 {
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
	if chosen.Read == nil {
		return nil
	}
	return chosen.Read(entries)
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

func (e entry) IsEmpty() bool { return isNull(e.value) }
func (e entry) IsList() bool  { return e.value.Kind == yaml.SequenceNode }

func (e entry) Text(what string) (string, bool) {
	return typed.Unquote(e.value.Value), e.r.scalar(e.value, what)
}

func (e entry) Name(what string) (string, bool) { return e.r.label(e.value, what) }

func (e entry) Words(what string) ([]string, bool) {
	before := len(e.r.mistakes)
	words := e.r.words(e.value, what)
	return words, len(e.r.mistakes) == before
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
