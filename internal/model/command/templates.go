package command

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/deck"
	"github.com/cascade/cascade/internal/model/folder"
	"github.com/cascade/cascade/internal/model/scrape"
)

// Decks is what a model with `templates` says of its program's own files.
type Decks struct {
	Templates []deck.Entry
	Marks     deck.Delimiters
	Names     []*deck.Name  // those in the marks
	Rules     []scrape.Rule // for each output
	Units     []string      // likewise
}

// readDecks also makes the names in the marks the model's inputs.
func readDecks(d model.Declaration) *Decks {
	at := d.Fields["templates"]
	decks := &Decks{Marks: deck.Braces, Rules: readRules(d.Outputs)}
	for _, out := range d.Outputs {
		decks.Units = append(decks.Units, out.Unit)
	}
	var sound bool
	if decks.Templates, sound = readTemplates(at, d.Dir); !sound {
		return decks
	}
	if e, ok := d.Given("marks"); ok {
		pair, ok := e.Words("a delimiter")
		if len(pair) != 2 || slices.ContainsFunc(pair, func(s string) bool { return strings.TrimSpace(s) == "" || strings.Contains(s, "\n") }) {
			if ok {
				e.Fail(`marks must be the two texts that open and close a mark, as in marks: ["<<", ">>"]`)
			}
			return decks
		}
		decks.Marks = deck.Delimiters{Open: pair[0], Close: pair[1]}
	}
	files, err := deck.Load(decks.Templates, d.Dir, decks.Marks)
	if err == nil {
		decks.Names, err = deck.Names(files, d.Problem.Lookup)
	}
	switch {
	case errors.Is(err, deck.ErrReported):
		return decks
	case err != nil:
		at.Fail("templates: %v", err)
		return decks
	case len(decks.Names) == 0:
		at.Fail("the templates have no mark, so the program would get no input; write one like %sspan%s", decks.Marks.Open, decks.Marks.Close)
	}
	for _, f := range files {
		if f.Content != nil {
			d.Problem.Include(f.Shown, f.Content)
		}
	}
	for _, name := range decks.Names {
		for _, input := range name.Inputs() {
			d.Problem.Use(input, at)
		}
	}
	warnOfUnmarked(d, decks.Names)
	return decks
}

// warnOfUnmarked finds listed inputs that cannot reach the program.
func warnOfUnmarked(d model.Declaration, marked []*deck.Name) {
	inputs, listed := d.Given("inputs")
	if !listed || !inputs.IsList() {
		return
	}
	for _, item := range inputs.Items() {
		if item.IsMapping() {
			keys, values := item.Pairs("name: span")
			if i := slices.Index(keys, "as"); i >= 0 && !values[i].IsEmpty() {
				item = values[i]
			}
		}
		if item.IsMapping() || item.IsList() {
			continue
		}
		text, _ := item.Text("a name in inputs")
		name, _, _ := strings.Cut(text, "[")
		if !slices.ContainsFunc(marked, func(n *deck.Name) bool { return typed.Key(n.Name) == typed.Key(name) }) {
			item.Warn("no mark of the templates uses the input %s, so the program never sees it", typed.Quote(text))
		}
	}
}

func readTemplates(e model.Entry, dir string) (entries []deck.Entry, sound bool) {
	sound = true
	add := func(name string, source model.Entry) {
		path, ok := source.Text("a template")
		path = filepath.Clean(strings.ReplaceAll(path, `\`, "/")) // a file written on Windows must work elsewhere too
		name = filepath.Clean(cmp.Or(strings.ReplaceAll(name, `\`, "/"), folder.NameOf(path, dir)))
		switch {
		case !ok:
		case path == "." || source.IsEmpty():
			source.FailAtKey("name a template, or a folder of them that does not hold the problem file")
		case !filepath.IsLocal(name):
			source.FailAtKey("%s is outside the evaluation's folder; name a file in it", typed.Quote(name))
		default:
			entries = append(entries, deck.Entry{Name: name, Source: path})
			return
		}
		sound = false
	}
	for _, item := range e.Items() {
		if !item.IsMapping() {
			add("", item)
			continue
		}
		names, sources := item.Pairs("job.inp: arm.inp")
		for i, name := range names {
			add(name, sources[i])
		}
	}
	if len(entries) == 0 && sound {
		e.FailAtKey("templates is empty; write it like templates: {job.inp: arm.inp}")
	}
	return entries, sound && len(entries) > 0
}

func readRules(outputs []model.Output) []scrape.Rule {
	rules := make([]scrape.Rule, len(outputs))
	first := map[scrape.Rule]string{}
	for k, out := range outputs {
		rules[k] = scrape.Read(out)
		if e, given := out.Given("as"); given {
			e.FailAtKey("with templates, an output is found by its place and not by its name; write the program's word for it as `after` or `column`")
		}
		if twin, taken := first[rules[k]]; taken && rules[k] == (scrape.Rule{File: rules[k].File}) {
			out.Place.Fail(`%s and %s would both be the first number of %s; say where each is, as in {name: %[2]s, after: "%[2]s ="}`, twin, out.Name, rules[k].File)
		} else if taken {
			out.Place.Warn("the outputs %s and %s are read from the same place", typed.Quote(twin), typed.Quote(out.Name))
		}
		first[rules[k]] = out.Name
	}
	return rules
}
