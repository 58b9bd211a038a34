package command

import (
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/cascade/cascade/internal/element/sim/model"
	"github.com/cascade/cascade/internal/input/typed"
)

// Kind is a model with the key `command`.
var Kind = model.Kind{Key: "command", Options: []string{"protocol"}, TakesFiles: true, Read: read}

// Source is a command as the problem file has it.
type Source struct {
	Words    []string
	Protocol string // "json" or "dakota"
}

func read(f model.Fields) model.Source {
	s := Source{Words: readWords(f["command"]), Protocol: "json"}
	if e, ok := f.Given("protocol"); ok {
		s.Protocol = readProtocol(e)
	}
	return s
}

// Summary implements model.Source.
func (s Source) Summary() string { return "runs " + strings.Join(s.Words, " ") }

// Needs lists the files that the command names, and the scripts that those
// import. An absolute path means a file of the image.
func (s Source) Needs(dir string) model.Needs {
	needs := model.Needs{Program: s.Words[0]}
	for _, word := range s.Words {
		if info, err := os.Stat(filepath.Join(dir, word)); err == nil && info.Mode().IsRegular() && !path.IsAbs(word) {
			for _, script := range withImports(filepath.Join(dir, word), map[string]bool{}) {
				needs.Files = append(needs.Files, script.Path)
			}
		}
	}
	return needs
}

func readProtocol(e model.Entry) string {
	name, ok := e.Name("the protocol")
	if name = strings.ToLower(name); ok && name != "json" && name != "dakota" {
		e.Fail("unknown protocol %s%s", typed.Quote(name), typed.Hint(name, []string{"json", "dakota"}, "write json or dakota"))
	}
	return name
}

var shellOperators = []string{"|", "||", "&&", "&", ";", "<", ">", ">>", "2>", "2>&1"}

// readWords reads a command, as a list or as one line.
func readWords(e model.Entry) []string {
	var words []string
	var ok bool
	if e.IsList() || e.IsEmpty() {
		words, ok = e.Words("a word of the command")
	} else if words, ok = e.Words("the command"); len(words) == 1 {
		var closed bool
		if words, closed = splitCommand(words[0]); !closed {
			ok = false
			e.Fail("the command has a quote that is never closed; close it, or write the words as a list")
		}
		if i := slices.IndexFunc(words, func(word string) bool { return slices.Contains(shellOperators, word) }); i >= 0 {
			e.Warn("no shell runs the command, so %s is passed on as a word; put pipes and redirections in a script", words[i])
		}
	}
	if ok && (len(words) == 0 || words[0] == "") {
		e.FailAtKey("the command is empty; write it like command: python3 wing.py")
	}
	return words
}

// splitCommand splits text at spaces outside quotes. A backslash escapes only a
// space or a double quote, so that Windows paths need no doubling.
func splitCommand(text string) (words []string, closed bool) {
	closers := map[rune]rune{'"': '"', '\'': '\'', '“': '”', '‘': '’'}
	var word []rune
	var closer rune
	inWord := false
	chars := []rune(text)
	for i := 0; i < len(chars); i++ {
		c := chars[i]
		escapes := c == '\\' && i+1 < len(chars) && closer != '\'' && (chars[i+1] == '"' || closer == 0 && chars[i+1] == ' ')
		switch {
		case escapes:
			i++
			word, inWord = append(word, chars[i]), true
		case closer != 0 && c == closer:
			closer = 0
		case closer == 0 && closers[c] != 0:
			closer, inWord = closers[c], true
		case closer != 0 || !unicode.IsSpace(c):
			word, inWord = append(word, c), true
		case inWord:
			words, word, inWord = append(words, string(word)), word[:0], false
		}
	}
	if inWord {
		words = append(words, string(word))
	}
	return words, closer == 0
}
