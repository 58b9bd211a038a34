package page

import (
	"fmt"
	"html/template"
	"math"
	"strings"
)

// Markup collects HTML or SVG. Text can enter it only escaped.
type Markup struct{ b strings.Builder }

// Add appends format, a constant. It escapes the arguments that are strings, and
// rounds those that are float64 to a tenth, as befits pixels.
func (m *Markup) Add(format string, args ...any) {
	safe := make([]any, len(args))
	for i, arg := range args {
		switch arg := arg.(type) {
		case int:
			safe[i] = arg
		case float64:
			safe[i] = math.Round(arg*10) / 10
		default:
			safe[i] = template.HTMLEscapeString(fmt.Sprint(arg))
		}
	}
	fmt.Fprintf(&m.b, format, safe...)
}

// Begin opens a drawing that shrinks with the page, and grows a little.
func (m *Markup) Begin(width, height float64, description string) {
	m.Add(`<svg viewBox="0 0 %g %g" style="max-width:%gpx" role="img" aria-label="%s">`, width, height, 1.25*width, description)
}

// Text writes a label with its baseline at y.
func (m *Markup) Text(x, y float64, class, text string) {
	m.Add(`<text x="%g" y="%g" class="%s">%s</text>`, x, y, class, text)
}

// HTML returns what was added.
func (m *Markup) HTML() template.HTML {
	return template.HTML(m.b.String())
}
