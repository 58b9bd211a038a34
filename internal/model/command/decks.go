package command

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/deck"
	"github.com/cascade/cascade/internal/model/folder"
	"github.com/cascade/cascade/internal/model/process"
	"github.com/cascade/cascade/internal/model/scrape"
	"github.com/cascade/cascade/internal/model/script"
)

// decks is the exchange of a program that has its own input and output files.
type decks struct {
	*Decks
	setup   model.Setup
	finders []*scrape.Finder
	printed sync.Map // by the name of an output without a unit: the first that the program printed after it

	// The templates as identity last read them, so that a running worker follows edits.
	current atomic.Pointer[loaded]
}

type loaded struct {
	*deck.Deck
	err error
}

func (c *Model) openDecks() (err error) {
	if c.setup.Spec.PromisesGradients() {
		return errors.New("a model with templates gives no gradients; remove `gradients: true`")
	}
	e := &decks{Decks: c.source.Decks, setup: c.setup}
	for k, rule := range e.Rules {
		finder := rule.Compile()
		finder.Name, finder.Unit = c.setup.Spec.Outputs[k].Name, e.Units[k]
		e.finders = append(e.finders, finder)
	}
	d, err := e.load()
	if err != nil {
		return err
	}
	if c.files, err = folder.Locate(c.setup.Spec.Files, c.setup.Dir); err != nil {
		return err
	}
	c.exchange = e
	for _, command := range c.source.Commands {
		words, err := c.place(command, copiesOf(d))
		if err != nil {
			return err
		}
		c.commands = append(c.commands, words)
	}
	return c.placeStdin(copiesOf(d))
}

// place decides what the words of a command mean. Programs and scripts run where they
// lie, beside their imports. Other files are copied in, since the program may write to them.
func (c *Model) place(command []string, templates []folder.File) ([]word, error) {
	dir := c.setup.Dir
	words := resolveWords(command, dir)
	for i, text := range command {
		name := filepath.Clean(text)
		inPlace := i == 0 || script.HasExtension(name) || !filepath.IsLocal(name)
		switch {
		case holds(templates, name), holds(c.files, name):
			words[i] = word{text: text, inFolder: i == 0}
		case i == 0 && len(c.commands) > 0 && !words[i].isFile && filepath.IsLocal(name) && filepath.Base(text) != text:
			words[i].inFolder = true // an earlier command makes it
		case !words[i].isFile || inPlace:
		case slices.Contains(c.exchange.products(), name), model.IsLog(name):
			words[i] = word{text: text}
		default:
			c.files, words[i] = append(c.files, folder.File{Source: words[i].text, Name: name}), word{text: text}
		}
	}
	if words[0].inFolder {
		return words, nil
	}
	return words, findProgram(words, dir, c.source.Env)
}

func copiesOf(d *deck.Deck) []folder.File {
	copies := make([]folder.File, len(d.Files))
	for i, f := range d.Files {
		copies[i] = f.File
	}
	return copies
}

func (e *decks) load() (*deck.Deck, error) {
	var now loaded
	files, err := deck.Load(e.Templates, e.setup.Dir, e.Marks)
	if err == nil {
		now.Deck, err = deck.Bind(files, e.Names, e.setup.Layout)
	}
	if err != nil {
		now.err = fmt.Errorf("templates: %w", err)
	}
	e.current.Store(&now)
	return now.Deck, now.err
}

func (e *decks) identity() ([]model.Part, error) {
	e.printed.Clear() // the program may have been mended
	d, err := e.load()
	if err != nil {
		return nil, err
	}
	parts := []model.Part{{Text: fmt.Sprintf("marks %q %q whole %v", e.Marks.Open, e.Marks.Close, e.setup.Layout.Whole)}}
	for _, r := range e.Rules {
		parts = append(parts, model.Part{Text: r.Identity()})
	}
	files := slices.DeleteFunc(slices.Clone(d.Files), func(f deck.File) bool { return !f.HasMarks() && slices.Contains(e.products(), f.Name) })
	copies, err := folder.Parts(copiesOf(&deck.Deck{Files: files}))
	return append(parts, copies...), err
}

func (e *decks) inputs(x []float64) ([]folder.File, map[string][]byte, error) {
	d := e.current.Load()
	if d.err != nil {
		return nil, nil, d.err
	}
	filled, err := d.Fill(e.setup.Layout.Fill(x))
	if err != nil {
		return nil, nil, &model.Failure{Detail: fmt.Sprintf("%v\n  inputs:  %s", err, e.setup.Layout.Describe(x))}
	}
	return copiesOf(d.Deck), filled, nil
}

func (e *decks) products() []string {
	var names []string
	for _, r := range e.Rules {
		if name := filepath.Clean(r.File); r.File != scrape.Stdout && r.File != scrape.Stderr && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func (e *decks) invoke(*exec.Cmd) {}

func (e *decks) collect(r *run) (model.Sample, error) {
	if r.err != nil {
		return model.Sample{}, r.err
	}
	e.noteDecks(r.dir)
	var sample model.Sample
	texts := map[string]scrape.Text{}
	for k, out := range e.setup.Layout.OutputFields {
		finder := e.finders[k]
		text, known := texts[finder.File]
		if !known {
			data, err := r.output(finder.File)
			if err != nil {
				return model.Sample{}, fmt.Errorf("output %q: %w", out.Name, err)
			}
			text = scrape.NewText(finder.File, data)
			texts[finder.File] = text
		}
		found, err := finder.Find(text, out.Size)
		if err != nil {
			return model.Sample{}, fmt.Errorf("output %q: %w", out.Name, err)
		}
		if err := e.keepsUnit(out.Name, found); err != nil {
			return model.Sample{}, err
		}
		if sample.Outputs = append(sample.Outputs, found.Values...); e.setup.Note != nil {
			e.setup.Note(fmt.Sprintf("%s = %.7g is from %s", out.Entries()[0], found.Values[0], found.Place()))
		}
	}
	return sample, nil
}

// errUnitChanged ends the run, since the earlier results are in doubt too.
var errUnitChanged = errors.New("give the output a `unit`, and both are converted")

func (e *decks) keepsUnit(output string, found scrape.Found) error {
	if found.Unit == "" {
		return nil
	}
	if first, _ := e.printed.LoadOrStore(output, found.Unit); scrape.UnitsDiffer(first.(string), found.Unit) {
		return fmt.Errorf("output %q: %s: it is in %s here, and was in %s in an earlier run; %w", output, found.Place(), found.Unit, first, errUnitChanged)
	}
	return nil
}

func (e *decks) noteDecks(dir string) {
	for _, f := range e.current.Load().Files {
		if e.setup.Note != nil && f.HasMarks() {
			e.setup.Note(fmt.Sprintf("%s is filled in as %s", f.Shown, filepath.Join(dir, f.Name)))
		}
	}
}

// output returns a stream or a file, as a rule names it.
func (r *run) output(name string) ([]byte, error) {
	if stream := map[string]*process.Tail{scrape.Stdout: &r.stdout, scrape.Stderr: &r.stderr}[name]; stream != nil {
		if stream.Written() > model.MaxOutput {
			return nil, fmt.Errorf("%s has %d bytes; the limit is %d MiB", name, stream.Written(), model.MaxOutput>>20)
		}
		return stream.Last(model.MaxOutput), nil
	}
	data, err := r.read(name)
	if errors.As(err, new(notWritten)) {
		neighbours := folder.List(filepath.Dir(filepath.Join(r.dir, name)))
		err = fmt.Errorf("%w%s", err, typed.Hint(filepath.Base(name), neighbours, "its folder shows what it wrote"))
	}
	return data, err
}
