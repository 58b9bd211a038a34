package scrape

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// Finder applies a Rule. It is safe for concurrent use.
type Finder struct {
	Rule
	Name string // of the output
	Unit string // that the output is declared in; may be empty

	after *regexp.Regexp
	match *pattern
}

var blanks = regexp.MustCompile(`[ \t]+`)

// Compile prepares a rule that Read has accepted.
func (r Rule) Compile() *Finder {
	f := &Finder{Rule: r}
	if r.After != "" {
		words := blanks.Split(regexp.QuoteMeta(strings.ToValidUTF8(r.After, "\ufffd")), -1)
		text := strings.Join(slices.DeleteFunc(slices.Clone(words), func(w string) bool { return w == "" }), blanks.String())
		// A blank at either end asks for a whole word, which may begin or end its line.
		if words[0] == "" {
			text = `(?:^|[ \t])` + text
		}
		if words[len(words)-1] == "" {
			text += `(?:$|[ \t])`
		}
		f.after = regexp.MustCompile("(?m)" + text)
	}
	if r.Match != "" {
		f.match = compilePattern(r.Match)
	}
	return f
}

// Found is an output and where it was.
type Found struct {
	Values []float64
	Unit   string // printed after the numbers of an output that declares none; may be empty

	text Text
	at   int // an offset in the first one's line
}

// Place shows the line of the first number.
func (f Found) Place() string { return f.text.Place(f.at) }

// add takes the next number, which stands at an offset of t.
func (f *Found) add(t Text, at int, r reading) error {
	if len(f.Values) == 0 {
		f.text, f.at = t, at
	}
	if UnitsDiffer(f.Unit, r.unit) {
		return fmt.Errorf("%s: this entry is in %s, and an earlier one in %s; give the output a `unit`, and both are converted", t.Place(at), r.unit, f.Unit)
	}
	f.Values, f.Unit = append(f.Values, r.value), cmp.Or(f.Unit, r.unit)
	return nil
}

// Find reads size numbers. They may be NaN or infinite.
func (f *Finder) Find(t Text, size int) (Found, error) {
	if t.coloured != "" && f.namesColours(t) {
		t.content = t.coloured
	}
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

// namesColours tells whether the rule seeks a text that has a terminal's codes in it.
func (f *Finder) namesColours(t Text) bool {
	return f.after != nil && !f.after.MatchString(t.content) && f.after.MatchString(t.coloured) ||
		f.match != nil && !f.match.MatchString(t.content) && f.match.MatchString(t.coloured)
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
		if err == nil {
			err = all.add(t, found.at, reading{found.Values[0], found.Unit})
		}
		if err != nil {
			return Found{}, fmt.Errorf("in find %d of %d: %w", k+1, size, err)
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
	var found Found
	for _, find := range finds[first : first+size] {
		start, end := from+max(find[0], find[2]), from+max(find[0], find[3]) // a group that took no part is empty
		r, err := f.readMatch(cut(t.content, start, end))
		if err != nil {
			return Found{}, fmt.Errorf("%s: %w", t.Place(start), err)
		}
		if err := found.add(t, start, r); err != nil {
			return Found{}, err
		}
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
	var above layout
	for range size {
		if down != 0 {
			next, ok := t.move(at, down)
			if !ok {
				return Found{}, fmt.Errorf("%s is too short: it lacks the line that lies %d from %s", t.name, down, t.Place(at))
			}
			at = next
		}
		start, end := t.line(at)
		r, err := f.readLine(t.content[start:end], at-start, f.after != nil && down == 0, &above)
		if err != nil {
			return Found{}, fmt.Errorf("%s: %w", t.Place(at), err)
		}
		if err := found.add(t, at, r); err != nil {
			return Found{}, err
		}
		down = 1
	}
	return found, nil
}
