package command

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/deck"
	"github.com/cascade/cascade/internal/model/scrape"
	"github.com/cascade/cascade/internal/model/script"
)

// Kind is a model with the key `command`, or `commands`.
var Kind = model.Kind{
	Key: "command", Options: []string{"commands", "protocol", "templates", "marks", "fail_on", "stdin", "env"}, AlsoBy: []string{"commands"},
	OutputKeys: scrape.Keys, TakesFiles: true, Read: read,
}

// Source is a command as the problem file has it.
type Source struct {
	Commands [][]string // run in turn; several only with Decks
	Protocol string     // one of protocols, or "templates"
	FailOn   []string
	Stdin    string // a file of the evaluation's folder; may be empty
	Env      model.Environment
	Decks    *Decks // nil without `templates`
}

func read(d model.Declaration) model.Source {
	s := Source{Commands: readCommands(d.Fields), Protocol: "json", Stdin: readStdin(d.Fields), Env: model.ReadEnvironment(d.Fields)}
	if e, ok := d.Given("fail_on"); ok {
		if s.FailOn, _ = e.Words("a text of fail_on"); slices.ContainsFunc(s.FailOn, func(text string) bool { return strings.TrimSpace(text) == "" }) {
			e.Fail("a text of fail_on is blank; write what the program prints when it fails")
		}
	}
	protocol, hasProtocol := d.Given("protocol")
	if d.Fields["templates"] != nil {
		if s.Protocol, s.Decks = "templates", readDecks(d); hasProtocol {
			protocol.FailAtKey("it has both templates and protocol; keep one")
		}
		return s
	}
	if hasProtocol {
		s.Protocol = readProtocol(protocol)
	}
	needTemplates(d.Fields, "commands", "marks")
	for _, out := range d.Outputs {
		needTemplates(out.Fields, scrape.Keys...)
	}
	return s
}

// needTemplates refuses the first of the keys that is given.
func needTemplates(f model.Fields, keys ...string) {
	if i := slices.IndexFunc(keys, func(key string) bool { return f[key] != nil }); i >= 0 {
		f[keys[i]].FailAtKey("%s is only for a model with templates; add templates, or remove %[1]s", keys[i])
	}
}

func readCommands(f model.Fields) [][]string {
	several := f["commands"]
	if several == nil {
		return [][]string{readWords(f["command"])}
	}
	var commands [][]string
	for _, item := range several.Items() {
		commands = append(commands, readWords(item))
	}
	if f["command"] != nil {
		several.FailAtKey("it has both command and commands; keep one")
	} else if len(commands) == 0 {
		several.FailAtKey("commands is empty; write it like commands: [gmsh -3 part.geo, ccx -i job]")
	}
	return commands
}

// Summary implements model.Source.
func (s Source) Summary() string {
	var commands, templates []string
	for _, words := range s.Commands {
		commands = append(commands, strings.Join(words, " "))
	}
	summary := "runs " + strings.Join(commands, ", then ")
	if s.Decks == nil {
		return summary
	}
	for _, t := range s.Decks.Templates {
		templates = append(templates, t.Source)
	}
	return summary + " on " + strings.Join(templates, ", ")
}

// Terms implements model.Source.
func (s Source) Terms(dir string) map[string]string {
	var commands []string
	for _, words := range s.Commands {
		commands = append(commands, asTyped(words))
	}
	terms := map[string]string{
		"kind": "command", "command": strings.Join(commands, "; "), "protocol": s.Protocol, "fail_on": strings.Join(s.FailOn, ", "),
		"stdin": filepath.ToSlash(s.Stdin), "env": s.Env.Term(),
	}
	if s.Decks == nil {
		return terms
	}
	terms["way to read outputs"] = model.DigestText(fmt.Sprint(s.Decks.Rules))
	files, err := deck.Load(s.Decks.Templates, dir, s.Decks.Marks)
	text := fmt.Sprint(s.Decks.Marks, err != nil)
	for _, f := range files {
		if f.Content != nil { // a coordinator need not have the others. A checkout may have changed the line ends.
			text += filepath.ToSlash(f.Name) + model.DigestText(strings.ReplaceAll(string(f.Content), "\r\n", "\n"))
		}
	}
	terms["template"] = model.DigestText(text)
	return terms
}

// Needs lists the files that the commands name, the scripts that those import, and what
// lies among the templates without being one. An absolute path means a file of the image.
func (s Source) Needs(dir string) model.Needs {
	needs := model.Needs{Program: s.Commands[0][0]}
	var templates []deck.File
	if s.Decks != nil {
		templates, _ = deck.Load(s.Decks.Templates, dir, s.Decks.Marks) // they were read with the problem
	}
	included := map[string]bool{}
	for _, f := range templates {
		if included[f.Source] = true; f.Content == nil {
			needs.Files = append(needs.Files, f.Source)
		}
	}
	for _, word := range slices.Concat(s.Commands...) {
		if file := filepath.Join(dir, word); isPlainFile(file) && !path.IsAbs(word) && !included[file] {
			needs.Files = append(needs.Files, script.Files(file)...)
		}
	}
	if file := filepath.Join(dir, s.Stdin); isPlainFile(file) && !slices.ContainsFunc(templates, func(f deck.File) bool { return f.Name == s.Stdin }) {
		needs.Files = append(needs.Files, file)
	}
	return needs
}

func readProtocol(e model.Entry) string {
	name, ok := e.Name("the protocol")
	if name = strings.ToLower(name); ok && !slices.Contains(protocols, name) {
		e.Fail("unknown protocol %s%s", typed.Quote(name), typed.Hint(name, protocols, "write json or dakota"))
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
			mend := "put pipes and redirections in a script"
			if words[i] == "<" {
				mend = "name the input file as `stdin`"
			}
			e.Warn("no shell runs the command, so %s is passed on as a word; %s", words[i], mend)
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
