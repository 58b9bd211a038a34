package scrape

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// Text is a file or a stream that outputs are read from.
type Text struct {
	name    string
	content string
}

// NewText decodes what a program wrote.
func NewText(name string, data []byte) Text {
	content, err := typed.Decode(data)
	if err != nil { // a log may have stray NULs
		content, _ = typed.Decode(bytes.ReplaceAll(data, []byte{0}, []byte{' '}))
	}
	return Text{name, content}
}

// line returns the bounds of the line that holds an offset.
func (t Text) line(at int) (start, end int) {
	start, end = strings.LastIndexByte(t.content[:at], '\n')+1, len(t.content)
	if i := strings.IndexByte(t.content[at:], '\n'); i >= 0 {
		end = at + i
	}
	return start, end
}

// move returns the start of the line that lies count lines from that of an offset.
func (t Text) move(at, count int) (int, bool) {
	start, end := t.line(at)
	for ; count > 0 && end+1 < len(t.content); count-- {
		start, end = t.line(end + 1)
	}
	for ; count < 0 && start > 0; count++ {
		start, _ = t.line(start - 1)
	}
	return start, count == 0
}

// Place shows the line that holds an offset.
func (t Text) Place(at int) string {
	const most = 160 // bytes of the line
	start, end := t.line(at)
	line := strings.Join(strings.Fields(t.content[start:min(end, start+4*most)]), " ")
	if len(line) > most {
		line = strings.ToValidUTF8(line[:most], "") + "..."
	}
	return fmt.Sprintf("%s:%d: %q", t.name, strings.Count(t.content[:start], "\n")+1, line)
}

// Finder applies a Rule. It is safe for concurrent use.
type Finder struct {
	Rule
	after, match *regexp.Regexp
}

var blanks = regexp.MustCompile(`[ \t]+`)

// Compile prepares a rule that Read has accepted.
func (r Rule) Compile() *Finder {
	f := &Finder{Rule: r}
	if r.After != "" {
		words := blanks.Split(regexp.QuoteMeta(strings.ToValidUTF8(r.After, "\ufffd")), -1)
		pattern := strings.Join(slices.DeleteFunc(slices.Clone(words), func(w string) bool { return w == "" }), blanks.String())
		// A blank at either end asks for a whole word, which may begin or end its line.
		if words[0] == "" {
			pattern = `(?:^|[ \t])` + pattern
		}
		if words[len(words)-1] == "" {
			pattern += `(?:$|[ \t])`
		}
		f.after = regexp.MustCompile("(?m)" + pattern)
	}
	if r.Match != "" {
		f.match = regexp.MustCompile("(?m)" + r.Match)
	}
	return f
}

// Found is an output and where it was.
type Found struct {
	Values []float64
	At     int // the offset of the first one's line, for Text.Place
}

// Find reads size numbers. They may be NaN or infinite.
func (f *Finder) Find(t Text, size int) (Found, error) {
	if f.Each && f.after != nil {
		return f.findEach(t, size)
	}
	at := 0
	if f.after != nil {
		finds := f.after.FindAllStringIndex(t.content, limit(f.Occurrence, 1))
		i, err := pick(t, f.After, finds, cmp.Or(f.Occurrence, 1), 1)
		if err != nil {
			return Found{}, err
		}
		at = finds[i][1]
	}
	return f.findFrom(t, at, size)
}

// findEach takes one number from each find of `after`. It never looks beyond the next
// find, whose number would otherwise stand in for one that is missing.
func (f *Finder) findEach(t Text, size int) (Found, error) {
	finds := f.after.FindAllStringIndex(t.content, -1)
	if err := wantAll(t, f.After, finds, size); err != nil {
		return Found{}, err
	}
	var all Found
	for k, find := range finds {
		part := t
		if k+1 < size && f.Line >= 0 {
			part.content = t.content[:finds[k+1][0]]
		}
		found, err := f.findFrom(part, find[1], 1)
		if err != nil {
			return Found{}, fmt.Errorf("in find %d of %d: %w", k+1, size, err)
		}
		if all.Values = append(all.Values, found.Values...); k == 0 {
			all.At = found.At
		}
	}
	return all, nil
}

// wantAll refuses more finds than entries too, since nothing says which of them are meant.
func wantAll(t Text, sought string, finds [][]int, size int) error {
	switch len(finds) {
	case size:
		return nil
	case 0:
		return t.lacks(sought, sought)
	}
	return fmt.Errorf("%s has %s %d times, and the output's size is %d; the last is at %s",
		t.name, typed.Quote(sought), len(finds), size, t.Place(finds[len(finds)-1][0]))
}

func (f *Finder) findFrom(t Text, at, size int) (Found, error) {
	switch {
	case f.match != nil:
		return f.findMatches(t, at, size)
	case f.Column != "":
		return f.findColumn(t, at, size)
	}
	return f.findFields(t, at, size)
}

// limit is how many finds are needed for size of them, from an occurrence on. -1 is all.
func limit(occurrence, size int) int {
	if occurrence < 0 {
		return -1
	}
	return max(occurrence, 1) + size - 1
}

// index turns a count from 1, or from -1 at the end, into an index at which size of n items begin.
func index(count, size, n int) (int, bool) {
	i := count - 1
	if count < 0 {
		i = n + count
	}
	return i, i >= 0 && i+size <= n
}

func pick(t Text, sought string, finds [][]int, occurrence, size int) (int, error) {
	if len(finds) == 0 {
		return 0, t.lacks(sought, sought)
	}
	i, ok := index(occurrence, size, len(finds))
	if !ok {
		return 0, fmt.Errorf("%s has %s only %d times, too few for %d from occurrence %d on; the last is at %s",
			t.name, typed.Quote(sought), len(finds), size, occurrence, t.Place(finds[len(finds)-1][0]))
	}
	return i, nil
}

// findMatches takes one number from each match. With `after`, the occurrence is that text's.
func (f *Finder) findMatches(t Text, from, size int) (Found, error) {
	occurrence := cmp.Or(f.Occurrence, 1)
	if f.after != nil {
		occurrence = 1
	}
	most, each := limit(occurrence, size), f.Each && f.after == nil
	if each {
		most = -1
	}
	finds := f.match.FindAllStringSubmatchIndex(t.content[from:], most)
	if len(finds) == 0 {
		return Found{}, t.lacks(f.Match, literalOf(f.Match))
	}
	first, err := pick(t, f.Match, finds, occurrence, size)
	if each {
		err = wantAll(t, f.Match, finds, size)
	}
	if err != nil {
		return Found{}, err
	}
	found := Found{At: from + max(finds[first][0], finds[first][2])}
	for _, find := range finds[first : first+size] {
		word := ""
		if find[2] >= 0 {
			word = t.content[from+find[2] : from+find[3]]
		}
		v, err := number(word)
		if err != nil {
			return Found{}, fmt.Errorf("%s: %w", t.Place(from+max(find[0], find[2])), err)
		}
		found.Values = append(found.Values, v)
	}
	return found, nil
}

func (f *Finder) findFields(t Text, at, size int) (Found, error) {
	down := f.Line
	switch {
	case f.after != nil:
	case down > 0: // the line's number in the file
		down--
	case down < 0: // likewise, from the last that is not blank
		at, down = len(strings.TrimRight(t.content, " \t\n")), down+1
		at, _ = t.line(at)
	default:
		at = len(t.content) - len(strings.TrimLeft(t.content, " \t\n"))
	}
	var found Found
	for k := range size {
		if down != 0 {
			next, ok := t.move(at, down)
			if !ok {
				return Found{}, fmt.Errorf("%s is too short: it lacks the line that lies %d from %s", t.name, down, t.Place(at))
			}
			at = next
		}
		start, end := t.line(at)
		v, err := field(t.content[at:end], f.Field)
		if f.Columns != (Span{}) {
			v, err = f.Columns.read(t.content[start:end])
		}
		if err != nil {
			return Found{}, fmt.Errorf("%s: %w", t.Place(at), err)
		}
		if found.Values, down = append(found.Values, v), 1; k == 0 {
			found.At = at
		}
	}
	return found, nil
}
