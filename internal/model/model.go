// Package model holds what all kinds of simulation share.
package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/cascade/cascade/internal/input/typed"
)

// MaxOutput is the largest output file or reply, in bytes, that is read.
const MaxOutput = 64 << 20

// The kinds of error that a caller tells apart.
var (
	ErrFailed    = errors.New("the model failed")
	ErrMalformed = errors.New("malformed request")
)

// Sample is a model's answer at one point.
type Sample struct {
	Outputs  []float64 // finite; vectors are flattened
	Jacobian []float64 // outputs by inputs, row after row; nil without gradients
}

// Failure is an evaluation that gave no usable answer. A solver may try elsewhere.
type Failure struct {
	Detail string // the cause, the command, the inputs, the kept folder and the end of what it printed
}

func (f *Failure) Error() string { return f.Detail }

// IsFailure tells whether err blames the point, and not the surroundings.
func IsFailure(err error) bool {
	var failure *Failure
	return errors.As(err, &failure)
}

// Limit applies a model's timeout, where 0 means none. The cause of an expired
// context is worded for a Failure.
func Limit(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	if timeout <= 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, timeout, fmt.Errorf("timed out after %v", timeout))
}

// Finite tells whether v is neither NaN nor infinite.
func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// Float is a number whose JSON no reader takes for an integer.
type Float float64

// MarshalJSON writes the shortest text that gives the same bits.
func (f Float) MarshalJSON() ([]byte, error) {
	text := strconv.FormatFloat(float64(f), 'g', -1, 64)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return []byte(text), nil
}

// Floats converts values for JSON.
func Floats(values []float64) []Float {
	floats := make([]Float, len(values))
	for i, v := range values {
		floats[i] = Float(v)
	}
	return floats
}

// Excerpt returns the end of what a model printed, indented and safe for a terminal.
func Excerpt(text string) string {
	const usualLines = 12
	return LastLines(text, usualLines)
}

// LastLines is Excerpt with another number of lines.
func LastLines(text string, maxLines int) string {
	const longLine = 160
	maxBytes := maxLines * longLine
	text = strings.TrimSpace(strings.ReplaceAll(text, "\r\n", "\n"))
	text = strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text[max(0, len(text)-maxBytes):])
	lines := strings.Split(text, "\n")
	return "    " + strings.Join(lines[max(0, len(lines)-maxLines):], "\n    ")
}

// Printed returns the end of a stream as a paragraph of a Failure, or "" if the stream is blank.
func Printed(stream string, content []byte) string {
	text, err := typed.Decode(content)
	if err != nil {
		text = string(content)
	}
	if strings.TrimSpace(text) == "" {
		return ""
	}
	return fmt.Sprintf("\n  the end of its %s:\n%s", stream, Excerpt(text))
}

// Quote shows a word of a model's output, which may be of any length.
func Quote(word string) string {
	const most = 60
	if len(word) > most {
		return strconv.Quote(word[:most]) + "..."
	}
	return strconv.Quote(word)
}
