package release

import (
	"fmt"
	"maps"
	"slices"
	"testing"
)

// gobShape lists the fields that a gob stream declares, as a kind for each path, such as
// "float" for ".Position.Design[]". Gob matches fields by these alone, not by Go's type names.
// The stream's grammar is in the documentation of encoding/gob.
func gobShape(t *testing.T, stream []byte) map[string]string {
	t.Helper()
	types := maps.Clone(predefined)
	for r := (gobReader{t, stream}); ; {
		message := gobReader{t, r.bytes()}
		id := message.int()
		if id > 0 { // the value follows the types
			shape := map[string]string{}
			flatten(shape, types, "", id, nil)
			return shape
		}
		types[-id] = message.wireType()
	}
}

type gobType struct {
	kind  string
	parts map[string]int // types' ids, by what each adds to the path
}

var predefined = map[int]gobType{
	1: {kind: "bool"}, 2: {kind: "int"}, 3: {kind: "uint"}, 4: {kind: "float"},
	5: {kind: "bytes"}, 6: {kind: "string"}, 7: {kind: "complex"}, 8: {kind: "interface"},
}

func flatten(shape map[string]string, types map[int]gobType, path string, id int, above []int) {
	shape[path] = types[id].kind
	if slices.Contains(above, id) {
		return
	}
	for step, part := range types[id].parts {
		flatten(shape, types, path+step, part, append(above, id))
	}
}

type gobReader struct {
	t    *testing.T
	rest []byte
}

func (r *gobReader) take(n int) []byte {
	if n > len(r.rest) {
		r.t.Fatal("the gob stream is cut short")
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *gobReader) uint() (n int) {
	first := r.take(1)[0]
	if first < 0x80 {
		return int(first)
	}
	for _, b := range r.take(int(-first)) {
		n = n<<8 | int(b)
	}
	return n
}

func (r *gobReader) int() int {
	n := r.uint()
	if n&1 == 1 {
		return ^(n >> 1)
	}
	return n >> 1
}

func (r *gobReader) bytes() []byte { return r.take(r.uint()) }

// fields reads a struct, given a reader for each of its fields. Zero fields are not sent.
func (r *gobReader) fields(readers ...func()) {
	for i, delta := -1, r.uint(); delta > 0; delta = r.uint() {
		i += delta
		readers[i]()
	}
}

func (r *gobReader) wireType() gobType {
	g := gobType{parts: map[string]int{}}
	common := func() { r.fields(func() { r.bytes() }, func() { r.int() }) } // Go's name, and the id again
	part := func(step string) func() { return func() { g.parts[step] = r.int() } }
	length := func() { g.kind = fmt.Sprint("array of ", r.int()) }
	members := func() {
		for range r.uint() {
			var name string
			r.fields(func() { name = string(r.bytes()) }, func() { g.parts["."+name] = r.int() })
		}
	}
	kind := func(name string, details ...func()) func() {
		return func() {
			g.kind = name
			r.fields(append([]func(){common}, details...)...)
		}
	}
	r.fields(
		kind("array", part("[]"), length), kind("slice", part("[]")), kind("struct", members), kind("map", part("[key]"), part("[]")),
		kind("GobEncoder"), kind("BinaryMarshaler"), kind("TextMarshaler"),
	)
	return g
}
