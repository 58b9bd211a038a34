package problemfile

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/typed"
)

// partKeys are those of an element that is a part.
var partKeys = []string{"use", "with", "parent", "address"}

// partFile is parsed once, however often it is used.
type partFile struct {
	*content
	root *yaml.Node // nil after a mistake
	size extent
}

// openPart declares the names of the file that an element uses, if it uses one.
func (r *reader) openPart(e elementEntry) {
	use, isPart := e.fields.find("use")
	if !isPart {
		if with, ok := e.fields.find("with"); ok {
			r.fail(with.key, "with ties the names of a part; add use: FILE, or remove it")
		}
		return
	}
	if r.parts == nil {
		r.parts = map[string]*reader{}
	}
	r.parts[typed.Key(e.name)] = nil
	for _, p := range e.fields {
		if !slices.Contains(partKeys, p.name) {
			r.fail(p.key, "an element with use is defined by that file; move %s there, or to another element", p.name)
		}
	}
	if !formula.IsName(e.name) {
		r.fail(e.key, "formulas cannot use this part's name; use letters, digits and _, and do not start with a digit")
		return
	}
	if isNull(use.value) {
		r.fail(use.key, "use is empty; name a problem file, as in use: stage.yaml")
		return
	}
	part := &reader{
		report:   report{findings: r.findings, usedAs: r.prefix + e.name},
		assembly: r.assembly, prefix: r.prefix + e.name + ".", user: r,
	}
	if root := part.load(use.value); root != nil && part.declarations(root) {
		r.parts[typed.Key(e.name)] = part
		r.readTies(part, e)
	}
}

// load makes the file that the user's node n names the part's, and returns its root or nil.
func (r *reader) load(n *yaml.Node) *yaml.Node {
	path, source, ok := r.user.include(n, "use")
	if !ok || r.done() {
		return nil
	}
	r.path = path
	chain := []string{r.shown(path)}
	for user := r.user; user != nil; user = user.user {
		if chain = slices.Insert(chain, 0, user.file); r.problem.Locate(user.path) == r.problem.Locate(path) {
			r.user.stop(n, "the parts form a cycle, %s; remove one use", strings.Join(chain, " -> "))
			return nil
		}
	}
	file := r.partFiles[path]
	if file == nil {
		root, size := r.open(r.shown(path), source)
		file = &partFile{r.content, root, size}
		r.partFiles[path] = file
	}
	r.content = file.content
	r.written = extent{nodes: r.written.nodes + file.size.nodes, bytes: r.written.bytes + file.size.bytes}
	switch {
	case len(chain) > maxNesting+1:
		r.user.stop(n, "parts are nested more than %d deep; use fewer levels", maxNesting)
	case len(r.readers) > maxParts:
		r.user.stop(n, "there are more than %d parts, counting each use; use vectors for what repeats", maxParts)
	case r.written.nodes > 2*maxValues || r.written.bytes > 2*maxFileSize:
		r.user.stop(n, "written out for each use, the parts have more than %d keys and list items, or %d MiB; use vectors for what repeats",
			maxValues, 2*maxFileSize>>20)
	default:
		return file.root
	}
	return nil
}

// hang places a part's elements, and returns the one that takes the place of e:
// the part's top element, or else an empty one above several.
func (r *reader) hang(part *reader, e elementEntry) int {
	var tops []int
	if part != nil {
		tops = part.elements()
	}
	if len(tops) != 1 {
		top := r.place(r.element(e.pair, nil))
		for _, i := range tops {
			r.placed[i].Parent, r.placed[i].file, r.placed[i].parent = top, r, e.key
		}
		tops = []int{top}
	}
	top := &r.placed[tops[0]]
	if top.Name = r.prefix + e.name; part != nil {
		top.Use = part.path
	}
	if n := e.fields.get("address"); n != nil {
		top.Address = r.address(n)
	}
	return tops[0]
}
