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
	maxFileSize       = 64 << 20  // bytes; twice that with aliases written out
	maxValues         = 5_000_000 // keys and list items, also with aliases written out
	maxDepth          = 64        // mappings and lists inside each other
	maxNameLength     = 128       // characters
	maxVectorSize     = 100_000
	maxScalars        = 2_000_000 // variables and parameters, counting each entry
	maxUses           = 5_000_000 // constraints and uses of variables, over all elements
	maxLinks          = 5_000_000
	maxInBrackets     = 500_000 // entries of one [ ]; well above a vector, since it may be a list of constraints
	maxModelVariables = 2000    // of an element with a model, whose Hessian is dense
	maxConcurrency    = 1024
	maxParts          = 100_000    // counting each use
	maxNesting        = 16         // parts inside each other
	maxIncluded       = 256 << 20  // bytes in all parts and tables
	maxTabulated      = 32_000_000 // values and slopes in all tables
)

// Options change a problem as it is read.
type Options struct {
	Set     map[string]float64    // parameters; a vector's name sets all its entries
	Start   map[string]float64    // starts, likewise
	Fix     map[string]float64    // variables to hold, likewise
	Units   map[string]string     // of the values in Set, Start and Fix that have one
	From    map[string]spec.Guess // an earlier design, for the variables that Start leaves
	Earlier *spec.Earlier         // the run that it is from, if that has a folder

	// Element names the element that a worker will host. The file then need not
	// define that element's parent.
	Element string

	// Included holds parts and tables as they were read before, in place of the disk's.
	Included map[string][]byte

	expose  []spec.Exposure
	against *spec.Against
	varied  bool
	parsed  *parsedFiles
}

// parsedFiles are shared by a problem and its variants, since a sweep should not read a large file at each point.
// Their keys hold all that the reading depends on.
type parsedFiles struct {
	runs       map[string]*runFile
	catalogues map[string]*catalogueFile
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

// Parse reads a file's content. Messages call the file name, and its parts, tables
// and models' files are taken to lie beside it. Errors match fault.ErrBadInput.
func Parse(name string, source []byte, o Options) (*spec.Problem, error) {
	if len(source) > maxFileSize {
		return nil, fault.BadInput("%s: the file is larger than %d MiB; use vectors for what repeats", name, maxFileSize>>20)
	}
	dir, err := filepath.Abs(filepath.Dir(name))
	if err != nil {
		return nil, fault.BadInput("%s: cannot find the file's folder: %w", name, err)
	}
	if o.parsed == nil {
		o.parsed = &parsedFiles{map[string]*runFile{}, map[string]*catalogueFile{}}
	}
	a := &assembly{
		options:   o,
		problem:   &spec.Problem{Dir: dir, Source: source, Set: maps.Clone(o.Set)},
		reported:  map[*catalogueFile]bool{},
		partFiles: map[string]*partFile{},
		allTables: map[*yaml.Node]*declaredTable{},
	}
	r := &reader{report: report{findings: new(findings)}, assembly: a, path: filepath.Base(name)}
	if root, _ := r.open(name, source); root != nil {
		r.assemble(root)
	}
	starts := r.byVariable(o.Start)
	if !r.failed() {
		r.problem.Origin, r.problem.From = r.origin(starts), o.Earlier
	}
	if err := r.err(); err != nil {
		return nil, err
	}
	r.problem.Warnings = r.warningList()
	p, err := r.problem.WithStart(starts)
	if err == nil {
		p.Vary = (&varier{name: name, options: o, base: p}).vary
	}
	return p, err
}

// assembly is the problem that a file and its parts add up to.
type assembly struct {
	options Options
	problem *spec.Problem
	builder formula.Builder

	readers   []*reader // each before its parts
	partFiles map[string]*partFile
	allTables map[*yaml.Node]*declaredTable // by the key that declares each
	reported  map[*catalogueFile]bool       // those whose mistakes and warnings have been
	placed    []placed                      // the elements, in the order in which they were read
	positions map[string]int                // in placed, by the typed.Key of the full name
	exposed   []exposed
	hollow    []*symbol // catalogues that have no column to use
	scratch   []byte

	// What counts against the limits.
	scalars, uses, included, tabulated int
	written                            extent
}

// reader fills in a problem from its main file, or from one use of a part. It
// reads on after a mistake, to report several together.
type reader struct {
	report
	*assembly
	path   string  // of the file: absolute, or from the problem's folder
	prefix string  // of its names in the problem, such as "first."
	user   *reader // nil for the main file
	top    position

	symbols  map[string]*symbol        // parameters and variables, by typed.Key
	declared []*symbol                 // in file order
	entries  []elementEntry            // in file order
	parts    map[string]*reader        // by typed.Key; nil for one that could not be read
	tables   map[string]*declaredTable // by typed.Key

	reliable, correlated *yaml.Node // its keys reliability and correlations
	reliability          float64
}

// open makes source the reader's file, and returns its root or nil.
func (r *reader) open(name string, source []byte) (*yaml.Node, extent) {
	text, err := typed.Decode(source)
	r.content = &content{file: name, text: text, rank: len(r.contents)}
	r.contents = append(r.contents, r.content)
	if err != nil {
		r.failAt(position{1, 1}, "%v", err)
		return nil, extent{}
	}
	if typed.Guessed(source) {
		r.note = "the file is not in UTF-8, so it is read as Windows-1252; if any text looks wrong, save it as UTF-8"
	}
	return r.document()
}

// assemble reads all files in passes, since a part may be tied to a later one.
func (r *reader) assemble(root *yaml.Node) {
	if !r.declarations(root) {
		return
	}
	tied := r.followTies()
	overrides := r.overrides()
	for _, file := range r.readers {
		file.parameters(overrides)
	}
	r.screenSizes()
	for _, file := range r.readers {
		file.readReliability()
		for _, s := range file.declared {
			s.variable = s.variable || s.scatters
		}
	}
	for _, file := range r.readers {
		file.variables()
	}
	for _, s := range tied {
		s.file.join(s)
	}
	for _, file := range r.readers {
		file.correlations()
	}
	r.addVariables()
	r.hierarchy()
	r.addAgainst()
	r.refuseHollow()
	r.where = where{}
	if err := spec.StartOnRows(r.problem.Variables, nil); err != nil && !r.failed() {
		r.failAt(r.top, "%v", err)
	}
	if len(r.problem.Variables) == 0 && !r.failed() {
		r.failAt(r.top, "there are no variables; add one, as in variables: {x: {lower: 0}}")
	}
	if !r.failed() {
		users := r.link()
		for _, file := range r.readers {
			file.warnOfUnused(users)
			file.listParameters()
		}
	}
}

var topKeys = []string{"name", "parameters", "variables", "tables", "elements", "reliability", "correlations", "format", "$schema"}

// declarations takes note of the names in a file and in its parts. It reports whether it is a problem file.
func (r *reader) declarations(root *yaml.Node) bool {
	if root.Kind != yaml.MappingNode {
		r.fail(root, "this is not a problem file; it needs the keys variables and elements, as in `cascade example gp7`")
		return false
	}
	r.top = positionOf(root) // not root itself, so that what has been read can be freed
	f := r.fields(root, topKeys)
	if n := f.get("format"); n != nil {
		if v, err := typed.Number(n.Value); err != nil || v != 1 {
			r.fail(n, "this Cascade reads format 1, not %s; use a newer Cascade", typed.Quote(n.Value))
			return false
		}
	}
	name := strings.TrimSuffix(r.path, filepath.Ext(r.path))
	if n := f.get("name"); n != nil {
		name, _ = r.label(n, "the problem's name")
	}
	if r.user == nil {
		r.problem.Name = name
	}
	parameters := r.pairs(f.get("parameters"), "parameters", "load: 1200")
	variables := r.pairs(f.get("variables"), "variables", "width: {lower: 0, upper: 1}")
	elements := r.pairs(f.get("elements"), "elements", "arm: {minimize: mass}")
	if len(elements) == 0 && !r.failed() {
		r.failAt(r.top, "there are no elements; add one, as in elements: {main: {minimize: x^2}}")
	}
	r.readers = append(r.readers, r)
	r.reliable, r.correlated = f.get("reliability"), f.get("correlations")
	r.symbols = make(map[string]*symbol, len(parameters)+len(variables))
	for _, p := range parameters {
		r.declare(p, false)
	}
	for _, p := range variables {
		r.declare(p, true)
	}
	r.readTables(f.get("tables"))
	r.entries = make([]elementEntry, len(elements))
	for i, p := range elements {
		r.where = where{kind: "element", name: p.name}
		r.entries[i] = elementEntry{p, r.fields(p.value, elementKeys)}
		r.openPart(r.entries[i])
	}
	return true
}
