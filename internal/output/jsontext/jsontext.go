// Package jsontext writes a result as JSON that people can read too.
package jsontext

import (
	"encoding/json"
	"io"
)

// Write indents the text, and leaves the < and > of constraints as they are.
func Write(to io.Writer, value any) error {
	encoder := json.NewEncoder(to)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
