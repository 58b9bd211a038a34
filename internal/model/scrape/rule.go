// Package scrape reads numbers from a program's own output.
package scrape

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

// Keys are those of an output that say where it is.
var Keys = []string{"file", "after", "occurrence", "line", "field", "columns", "match", "column", "row"}

// The streams, as a Rule names them. A file of such a name is written ./stdout.
const (
	Stdout = "stdout"
	Stderr = "stderr"
)

// Rule says where an output is. A zero number stands for an absent key.
type Rule struct {
	File       string
	After      string
	Occurrence int
	Line       int
	Field      int
	Match      string
	Column     string
	Row        int

	Each    bool // `occurrence: all`
	Columns Span
}

// String is compared with a worker's, which may be of an earlier release, so its wording never changes.
func (r Rule) String() string {
	return fmt.Sprintf("{%s %s %d %d %d %s %s %d%s}", r.File, r.After, r.Occurrence, r.Line, r.Field, r.Match, r.Column, r.Row, r.laterKeys())
}

// Identity is the rule's line in a model's fingerprint.
func (r Rule) Identity() string {
	return fmt.Sprintf("read %q %q %d %d %d %q %q %d%s", r.File, r.After, r.Occurrence, r.Line, r.Field, r.Match, r.Column, r.Row, r.laterKeys())
}

// laterKeys is empty for a rule that the first release could read, whose caches are thus still found.
func (r Rule) laterKeys() (text string) {
	if r.Each {
		text += " all"
	}
	if r.Columns != (Span{}) {
		text += " columns " + r.Columns.String()
	}
	return text
}

// excluded are the keys that make no sense beside another.
var excluded = [][2]string{
	{"match", "line"}, {"match", "field"}, {"match", "column"}, {"column", "line"}, {"column", "field"},
	{"match", "columns"}, {"column", "columns"}, {"field", "columns"},
}

// Read takes the rule from an output's keys.
func Read(out model.Output) Rule {
	r := Rule{
		File: readFile(out), After: readText(out, "after"), Match: readText(out, "match"), Column: strings.TrimSpace(readText(out, "column")),
		Line: readNumber(out, "line", true), Field: readNumber(out, "field", false), Row: readNumber(out, "row", false), Columns: readSpan(out),
	}
	r.Occurrence, r.Each = readOccurrence(out)
	for _, pair := range excluded {
		_, first := out.Given(pair[0])
		if e, second := out.Given(pair[1]); first && second {
			e.FailAtKey("it has both %s and %s; keep one", pair[0], pair[1])
		}
	}
	if r.Row != 0 && r.Column == "" {
		out.Fields["row"].FailAtKey("row is one of a table's; add column, or use line")
	}
	if (r.Occurrence != 0 || r.Each) && r.After+r.Match == "" {
		out.Fields["occurrence"].FailAtKey("occurrence counts the finds of after or match; add one of them")
	}
	if r.Match == "" {
		return r
	}
	if pattern, err := regexp.Compile(r.Match); err != nil {
		out.Fields["match"].Fail("match is not a regular expression: %v", err)
	} else if pattern.NumSubexp() != 1 {
		out.Fields["match"].Fail(`match has %d groups; put one in ( ) around the number, as in 'gain\s*=\s*(\S+)'`, pattern.NumSubexp())
	}
	return r
}

func readOccurrence(out model.Output) (n int, all bool) {
	if e, given := out.Given("occurrence"); given && !e.IsList() && !e.IsMapping() {
		if text, _ := e.Text("occurrence"); strings.EqualFold(text, "all") {
			if !out.Vector {
				e.Fail("occurrence: all reads one entry of a vector from each find; add size, with the number of finds")
			}
			return 0, true
		}
	}
	return readNumber(out, "occurrence", false), false
}

func readFile(out model.Output) string {
	name := strings.ReplaceAll(strings.TrimSpace(readText(out, "file")), `\`, "/")
	if name != "" && !filepath.IsLocal(name) {
		out.Fields["file"].Fail("%s is outside the evaluation's folder, where another run's result could be read; name a file in it", typed.Quote(name))
	}
	return cmp.Or(name, Stdout)
}

func readText(out model.Output, key string) string {
	e, ok := out.Fields[key]
	if !ok {
		return ""
	}
	if e.IsList() || e.IsMapping() {
		e.Text(key)
		return ""
	}
	words, _ := e.Words(key)
	if len(words) == 0 || strings.TrimSpace(words[0]) == "" || strings.Contains(words[0], "\n") && key != "match" {
		e.FailAtKey("%s must be text on one line; put it in quotes if it has # or :", key)
		return ""
	}
	return words[0]
}

func readNumber(out model.Output, key string, mayBeZero bool) int {
	e, given := out.Given(key)
	if !given {
		return 0
	}
	n, ok := e.Integer(key)
	if ok && n == 0 && !mayBeZero {
		e.Fail("%s is 0; the first is 1, and the last is -1", key)
	}
	return n
}
