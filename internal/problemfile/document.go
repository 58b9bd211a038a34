package problemfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
	"go.yaml.in/yaml/v4/plugin/loaderlimits"
)

var errDepth = fmt.Errorf("mappings and lists are nested more than %d deep; a problem needs far fewer levels", maxDepth)

// document parses the YAML, and returns its root with the aliases resolved, or nil.
func (r *reader) document() (root *yaml.Node, size extent) {
	before := len(r.mistakes)
	if !r.screen() || !r.screenCrowds() {
		return nil, size
	}
	if root = r.parse(); root != nil {
		size = r.resolve(root, map[*yaml.Node]extent{})
	}
	if len(r.mistakes) > before || r.done() {
		return nil, size
	}
	return root, size
}

// parse returns the root, or reports why there is none.
func (r *reader) parse() (root *yaml.Node) {
	depth := loaderlimits.DepthFunc(func(depth int, _ *loaderlimits.DepthContext) error {
		if depth > maxDepth {
			return errDepth
		}
		return nil
	})
	loader, err := yaml.NewLoader(strings.NewReader(forParser(r.text)), yaml.WithPlugin(loaderlimits.New(depth)))
	for err == nil {
		var document yaml.Node
		if err = loader.Load(&document); err != nil || len(document.Content) == 0 || isNull(document.Content[0]) {
			continue
		}
		if root != nil {
			r.fail(document.Content[0], "a second document starts here; keep one problem in each file")
			return nil
		}
		root = document.Content[0]
	}
	switch {
	case !errors.Is(err, io.EOF):
		r.syntaxError(err)
	case root == nil:
		r.failAt(position{1, 1}, "the file is empty; it needs variables and elements, as in `cascade example gp7`")
	default:
		return root
	}
	return nil
}

// screen refuses what the YAML parser would report without a place, or spend too much memory on.
func (r *reader) screen() bool {
	at, values, last := position{1, 0}, 0, rune(0)
	for _, c := range r.text {
		at.column++
		switch {
		case c == ':', c == ',', c == '[', c == '{', c == '?', last == '-' && (c == ' ' || c == '\n' || c == '\t'):
			if values++; values > maxValues {
				r.failAt(at, "the file has more than %d keys and list items; use vectors for what repeats", maxValues)
				return false
			}
		case c == '\n', c == '\t':
		case unicode.IsControl(c), c == utf8.RuneError, c == 0xfffe, c == 0xffff:
			r.failAt(at, "the character %U is damaged or not text; remove it, and save the file as UTF-8", c)
			return false
		}
		if last = c; c == '\n' {
			at = position{at.line + 1, 0}
		}
	}
	return true
}

// forParser changes what is harmless but that the parser refuses, and moves no line.
func forParser(text string) string {
	if strings.HasPrefix(strings.TrimSpace(text), "{") {
		text = jsonEscape.ReplaceAllStringFunc(text, joinSurrogates)
	}
	var out strings.Builder
	out.Grow(len(text))
	for line := range strings.Lines(text) {
		switch rest := strings.TrimLeft(line, " \t"); {
		case rest == "", rest[0] == '\n', rest[0] == '#': // tabs here indent nothing
			line = strings.ReplaceAll(line, "\t", " ")
		case strings.HasPrefix(line, "%YAML 1.2"), strings.HasPrefix(line, "```"): // the latter is a Markdown fence
			line = "#" + line
		}
		out.WriteString(line)
	}
	return out.String()
}

var jsonEscape = regexp.MustCompile(`\\\\|\\u[dD][89abAB][[:xdigit:]]{2}\\u[dD][c-fC-F][[:xdigit:]]{2}`)

// joinSurrogates writes JSON's escape for a character beyond U+FFFF as YAML's.
func joinSurrogates(escape string) string {
	var s string
	if err := json.Unmarshal([]byte(`"`+escape+`"`), &s); err != nil || s == `\` {
		return escape
	}
	return fmt.Sprintf(`\U%08X`, []rune(s)[0])
}

var (
	tabIndent   = regexp.MustCompile(`^ *\t`)
	tightColon  = regexp.MustCompile(`^\s*[\pL\pN_]+:[^\s:/]`)
	equalsSign  = regexp.MustCompile(`^\s*[\pL\pN_]+\s*=[^=]`)
	indexInFlow = regexp.MustCompile(`[\[{].*[\pL\pN_]\[`)
)

// syntaxError turns the parser's complaint into the likely cause.
func (r *reader) syntaxError(err error) {
	var e *yaml.LoadError
	if !errors.As(err, &e) {
		r.failAt(position{1, 1}, "this is not valid YAML: %v", err)
		return
	}
	at := position{max(1, e.Mark.Line), max(1, e.Mark.Column)}
	start := position{e.ContextMark.Line, e.ContextMark.Column}
	says := func(s string) bool { return strings.Contains(e.Message, s) }
	if says("could not find expected ':'") && start.line > 0 {
		at = start
	}
	line := r.lineAt(at.line)
	mend := "check the indentation and the colons on this line and the one above"
	switch {
	case says(errDepth.Error()):
		r.failAt(at, "%v", errDepth)
		return
	case tabIndent.MatchString(line) && !strings.Contains(e.ContextMsg, "flow"):
		r.failAt(position{at.line, strings.IndexByte(line, '\t') + 1}, "a tab is used as indentation; indent with spaces")
		return
	case strings.HasPrefix(strings.TrimSpace(line), "//"), strings.HasPrefix(strings.TrimSpace(line), "/*"):
		mend = "a comment starts with #"
	case says("unknown anchor"), strings.Contains(e.ContextMsg, "alias"):
		mend = "a value that starts with * must name an earlier &anchor; indent a wrapped formula further than its key"
	case says("unknown escape"), says("hexadecimal"), says("hexdecimal"):
		mend = `write \ as \\ inside double quotes, or use single quotes`
	case strings.Contains(e.ContextMsg, "quoted scalar"):
		at, mend = start, "close this quote"
	case strings.Contains(e.ContextMsg, "flow") && indexInFlow.MatchString(line):
		mend = `inside [ ] or { }, put quotes around text that has brackets, as in "t[3]"`
	case strings.Contains(e.ContextMsg, "flow") && says("expected ','"):
		at, mend = start, "close this bracket, and put commas between its items"
	case says("block sequence entries are not allowed"):
		mend = "write a minus without a space after it, or start the list on a new line"
	case tightColon.MatchString(line):
		mend = "put a space after the colon"
	case tightColon.MatchString(r.lineAt(at.line - 1)):
		at, mend = position{at.line - 1, utf8.RuneCountInString(strings.SplitN(r.lineAt(at.line-1), ":", 2)[0]) + 1}, "put a space after the colon"
	case equalsSign.MatchString(line):
		mend = "write name: value, with a colon"
	case says("could not find expected ':'"):
		mend = "add a colon after the key, or indent a wrapped formula further than its key"
	}
	r.failAt(at, "this is not valid YAML (%s); %s", e.Message, mend)
}

// extent is the size of a node with its aliases written out.
type extent struct{ nodes, bytes, depth int }

// resolve replaces the aliases below n by what they name. That shares nodes, so
// it measures what reading them all will cost, and refuses too much.
func (r *reader) resolve(n *yaml.Node, anchors map[*yaml.Node]extent) extent {
	size := extent{nodes: 1, bytes: len(n.Value)}
	for i, child := range n.Content {
		var part extent
		if child.Kind == yaml.AliasNode {
			var complete bool
			if part, complete = anchors[child.Alias]; !complete {
				r.stop(child, "the alias *%s is inside what it names; write that part out", child.Value)
			}
			n.Content[i] = child.Alias
		} else {
			part = r.resolve(child, anchors)
		}
		size = extent{size.nodes + part.nodes, size.bytes + part.bytes, max(size.depth, part.depth+1)}
		if size.nodes > 2*maxValues || size.bytes > 2*maxFileSize {
			r.stop(child, "with its aliases written out, the file has more than %d keys and list items, or %d MiB; use fewer aliases",
				maxValues, 2*maxFileSize>>20)
		} else if size.depth > maxDepth {
			r.stop(child, "%v", errDepth)
		}
		if r.stopped {
			return extent{}
		}
	}
	// A tag swallows text: "!x + 1" would otherwise read as "+ 1".
	if n.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(n.Tag, "!!") {
		r.fail(n, "a value cannot start with !; remove the tag, or put the value in quotes")
	}
	if n.Anchor != "" {
		anchors[n] = size
	}
	return size
}
