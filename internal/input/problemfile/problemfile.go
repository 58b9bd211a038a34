// Package problemfile reads a problem file into a checked spec.Problem.
package problemfile

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// The limits on a file. Package formula has those on formulas.
const (
	maxFileSize    = 64 << 20  // bytes; twice that with aliases written out
	maxValues      = 5_000_000 // keys and list items, also with aliases written out
	maxDepth       = 64        // mappings and lists inside each other
	maxNameLength  = 128       // characters
	maxVectorSize  = 100_000
	maxScalars     = 2_000_000 // variables and parameters, counting each entry
	maxUses        = 5_000_000 // constraints and uses of variables, over all elements
	maxLinks       = 5_000_000
	maxConcurrency = 1024
)

// Options change a problem as it is read.
type Options struct {
	Set   map[string]float64 // parameters; a vector's name sets all its entries
	Start map[string]float64 // starts, likewise

	// Element names the element that a worker will host. The file then need not
	// define that element's parent.
	Element string
}

// Load reads the file at path. Errors match fault.ErrBadInput.
func Load(path string, o Options) (*spec.Problem, error) {
	source, err := readFile(path)
	if err != nil {
		return nil, err
	}
	p, err := Parse(path, source, o)
	if err != nil {
		return nil, err
	}
	p.Path = path
	return p, nil
}

func readFile(path string) ([]byte, error) {
	var source []byte
	f, err := os.Open(path)
	if err == nil {
		defer func() { _ = f.Close() }()
		source, err = io.ReadAll(io.LimitReader(f, maxFileSize+1))
	}
	if err == nil {
		return source, nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.BadInput("%s: there is no such file; check the path, or get a first problem from `cascade example`", path)
	}
	if info, statErr := os.Stat(path); statErr == nil && info.IsDir() {
		return nil, fault.BadInput("%s: this is a folder; name the problem file in it", path)
	}
	return nil, fault.BadInput("cannot read the problem file: %w", err)
}

// Parse reads a file's content, without touching the disk. Messages call the file
// name, and models' files are taken to lie beside it. Errors match fault.ErrBadInput.
func Parse(name string, source []byte, o Options) (*spec.Problem, error) {
	if len(source) > maxFileSize {
		return nil, fault.BadInput("%s: the file is larger than %d MiB; use vectors for what repeats", name, maxFileSize>>20)
	}
	text, err := typed.Decode(source)
	if err != nil {
		return nil, fault.BadInput("%s:1:1: %w", name, err)
	}
	dir, err := filepath.Abs(filepath.Dir(name))
	if err != nil {
		return nil, fault.BadInput("%s: cannot find the file's folder: %w", name, err)
	}
	r := &reader{
		report:  report{file: name, text: text},
		options: o,
		problem: &spec.Problem{Dir: dir, Source: source, Set: maps.Clone(o.Set)},
	}
	if typed.Guessed(source) {
		r.note = "the file is not in UTF-8, so it is read as Windows-1252; if any text looks wrong, save it as UTF-8"
	}
	if root := r.document(); root != nil {
		r.read(root)
	}
	if err := r.err(); err != nil {
		return nil, err
	}
	r.problem.Warnings = r.warningList()
	return r.problem.WithStart(o.Start)
}

// reader fills in a problem. It reads on after a mistake, to report several together.
type reader struct {
	report
	options Options
	problem *spec.Problem
	builder formula.Builder

	symbols  map[string]*symbol // parameters and variables, by typed.Key
	declared []*symbol          // in file order
	scalars  int
	uses     int
	entries  []pair // the elements, in file order
	scratch  []byte
}

var topKeys = []string{"name", "parameters", "variables", "elements", "format", "$schema"}

func (r *reader) read(root *yaml.Node) {
	if root.Kind != yaml.MappingNode {
		r.fail(root, "this is not a problem file; it needs the keys variables and elements, as in `cascade example gp7`")
		return
	}
	top := positionOf(root) // not root itself, so that what has been read can be freed
	f := r.fields(root, topKeys)
	if n := f.get("format"); n != nil {
		if v, err := typed.Number(n.Value); err != nil || v != 1 {
			r.fail(n, "this Cascade reads format 1, not %s; use a newer Cascade", typed.Quote(n.Value))
			return
		}
	}
	base := filepath.Base(r.file)
	r.problem.Name = strings.TrimSuffix(base, filepath.Ext(base))
	if n := f.get("name"); n != nil {
		r.problem.Name, _ = r.label(n, "the problem's name")
	}
	parameters := r.pairs(f.get("parameters"), "parameters", "load: 1200")
	variables := r.pairs(f.get("variables"), "variables", "width: {lower: 0, upper: 1}")
	r.entries = r.pairs(f.get("elements"), "elements", "arm: {minimize: mass}")
	if len(r.entries) == 0 && !r.failed() {
		r.failAt(top, "there are no elements; add one, as in elements: {main: {minimize: x^2}}")
	}
	r.symbols = make(map[string]*symbol, len(parameters)+len(variables))
	r.parameters(parameters)
	r.variables(variables)
	r.elements()
	r.where = where{}
	if len(r.problem.Variables) == 0 && !r.failed() {
		r.failAt(top, "there are no variables; add one, as in variables: {x: {lower: 0}}")
	}
	if !r.failed() {
		r.warnOfUnused(r.link())
	}
}
