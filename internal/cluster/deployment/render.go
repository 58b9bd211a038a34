package deployment

import (
	"bytes"
	"embed"
	"encoding/base64"
	"io"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"text/template"
	"unicode/utf8"
)

//go:embed *.tmpl
var templateFiles embed.FS

// Users' text enters a template only through quote, verbatim, shell, base64 or indent.
var functions = template.FuncMap{
	// Go's escapes in a quoted string are all YAML's too.
	"quote": strconv.Quote,
	// Compose expands $X in every value, and Kubernetes $(X) in commands. Both read $$ as $.
	"verbatim": func(text string) string { return strconv.Quote(strings.ReplaceAll(text, "$", "$$")) },
	"shell":    shellWord,
	"base64":   base64.StdEncoding.EncodeToString,
	"indent":   indent,

	"workerLives": func() int { return workerLives },
	"problemDir":  func() string { return problemDir },
	"tlsDir":      func() string { return tlsDir },
	"dataDir":     func() string { return dataDir },
	"workerPort":  func() string { return workerPort },
	"healthPort":  func() string { return healthPort },
	"metricsPort": func() string { return metricsPort },
}

// templates are parsed on demand, since every spawned worker would pay for doing it at the start.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(functions).ParseFS(templateFiles, "*.tmpl"))
})

// render writes nothing unless the whole template succeeds.
func render(w io.Writer, name string, data any) error {
	var text bytes.Buffer
	if err := templates().ExecuteTemplate(&text, name, data); err != nil {
		return err
	}
	_, err := text.WriteTo(w)
	return err
}

var plainWord = regexp.MustCompile(`^[\w./:=+-]+$`)

// shellWord makes text one word, in which a shell expands nothing.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// indent makes the body of a YAML block from content that isPlainText.
func indent(spaces int, content []byte) string {
	var body strings.Builder
	for line := range strings.Lines(string(content)) {
		if line != "\n" {
			body.WriteString(strings.Repeat(" ", spaces))
		}
		body.WriteString(line)
	}
	return strings.TrimSuffix(body.String(), "\n")
}

// isPlainText tells whether a YAML block gives content back byte for byte.
func isPlainText(content []byte) bool {
	return utf8.Valid(content) &&
		bytes.HasSuffix(content, []byte("\n")) && !bytes.HasSuffix(content, []byte("\n\n")) &&
		content[0] != ' ' && content[0] != '\n' &&
		!bytes.ContainsFunc(content, func(r rune) bool { return r != '\n' && !strconv.IsPrint(r) })
}
