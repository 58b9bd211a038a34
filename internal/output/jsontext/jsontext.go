// Package jsontext writes a result as indented JSON, piece by piece. Package json
// gives the same text, but holds it in memory several times over, and is slower.
package jsontext

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Write takes structs with json tags, maps by strings, slices, pointers, strings, bools,
// ints and floats. A float that is not finite becomes null. It calls no MarshalJSON.
func Write(to io.Writer, value any) error {
	const buffer = 1 << 16
	w := &writer{out: bufio.NewWriterSize(to, buffer), fields: map[reflect.Type][]field{}}
	w.value(reflect.ValueOf(value))
	w.text("\n")
	return w.out.Flush()
}

type writer struct {
	out    *bufio.Writer // which keeps its first error for Flush
	fields map[reflect.Type][]field
	depth  int
	empty  bool // the innermost brackets have no entry yet
}

type field struct{ name, omit string }

func (w *writer) text(s string)  { _, _ = w.out.WriteString(s) }
func (w *writer) bytes(b []byte) { _, _ = w.out.Write(b) }

func (w *writer) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Float64:
		w.number(v.Float())
	case kind == reflect.String:
		w.quoted(v.String())
	case kind == reflect.Int:
		w.bytes(strconv.AppendInt(w.out.AvailableBuffer(), v.Int(), 10))
	case kind == reflect.Bool:
		w.text(strconv.FormatBool(v.Bool()))
	case kind == reflect.Struct:
		w.structure(v)
	case v.IsNil():
		w.text("null")
	case kind == reflect.Map:
		w.mapping(v)
	case kind == reflect.Slice:
		w.open("[")
		for i := range v.Len() {
			w.entry()
			w.value(v.Index(i))
		}
		w.close("]")
	default:
		w.value(v.Elem())
	}
}

func (w *writer) structure(v reflect.Value) {
	fields, known := w.fields[v.Type()]
	if !known {
		for f := range v.Type().Fields() {
			name, omit, _ := strings.Cut(f.Tag.Get("json"), ",")
			fields = append(fields, field{name, omit})
		}
		w.fields[v.Type()] = fields
	}
	w.open("{")
	for i, f := range fields {
		if value := v.Field(i); f.omit == "" || !value.IsZero() && (f.omit == "omitzero" || !isEmpty(value)) {
			w.key(f.name)
			w.value(value)
		}
	}
	w.close("}")
}

func isEmpty(v reflect.Value) bool {
	return (v.Kind() == reflect.Map || v.Kind() == reflect.Slice) && v.Len() == 0
}

func (w *writer) mapping(v reflect.Value) {
	type entry struct {
		key   string
		value reflect.Value
	}
	entries := make([]entry, 0, v.Len())
	for key, value := range v.Seq2() {
		entries = append(entries, entry{key.String(), value})
	}
	slices.SortFunc(entries, func(a, b entry) int { return strings.Compare(a.key, b.key) })
	w.open("{")
	for _, e := range entries {
		w.key(e.key)
		w.value(e.value)
	}
	w.close("}")
}

func (w *writer) open(bracket string) {
	w.text(bracket)
	w.depth, w.empty = w.depth+1, true
}

func (w *writer) close(bracket string) {
	if w.depth--; !w.empty {
		w.newLine()
	}
	w.text(bracket)
	w.empty = false
}

func (w *writer) entry() {
	if !w.empty {
		w.text(",")
	}
	w.empty = false
	w.newLine()
}

func (w *writer) key(name string) {
	w.entry()
	w.quoted(name)
	w.text(": ")
}

func (w *writer) newLine() {
	line := append(w.out.AvailableBuffer(), '\n')
	for range w.depth {
		line = append(line, "  "...)
	}
	w.bytes(line)
}

func (w *writer) number(x float64) {
	const leastPlain, mostPlain = 1e-6, 1e21 // as package json has them
	switch size := math.Abs(x); {
	case math.IsNaN(x - x):
		w.text("null")
	case size == 0 || size >= leastPlain && size < mostPlain:
		w.bytes(strconv.AppendFloat(w.out.AvailableBuffer(), x, 'f', -1, 64))
	default:
		text := strconv.AppendFloat(w.out.AvailableBuffer(), x, 'e', -1, 64)
		if last := len(text) - 1; string(text[last-3:last]) == "e-0" {
			text = append(text[:last-1], text[last])
		}
		w.bytes(text)
	}
}

func (w *writer) quoted(s string) {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			var escaped bytes.Buffer
			encoder := json.NewEncoder(&escaped)
			encoder.SetEscapeHTML(false)
			_ = encoder.Encode(s) // a string always has an encoding
			w.bytes(bytes.TrimSpace(escaped.Bytes()))
			return
		}
	}
	w.bytes(append(append(append(w.out.AvailableBuffer(), '"'), s...), '"'))
}
