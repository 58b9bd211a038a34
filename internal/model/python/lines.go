package python

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/model"
)

// These are the lines that host.py reads and writes. The Python package reads them with the same code.

// Fields is the line that tells what the numbers of later lines mean.
func Fields(setup model.Setup) string {
	line := []byte("fields ")
	field := func(f model.Field, traits ...string) {
		line = fmt.Appendf(line, "%x:%d:%d:%s ", f.Name, f.Offset, f.Size, strings.Join(traits, ":"))
	}
	layout := setup.Layout
	for i, f := range layout.InputFields {
		_, variable := slices.BinarySearch(layout.Variables, f.Offset)
		field(f, trait("variable", variable), trait("vector", f.Vector), trait("whole", layout.Whole[f.Offset] || setup.Spec.Inputs[i].Counts))
	}
	for _, f := range layout.OutputFields {
		field(f, "output", trait("gradients", setup.Spec.PromisesGradients()))
	}
	return string(line)
}

func trait(name string, holds bool) string {
	if holds {
		return name
	}
	return ""
}

// AppendPoint appends the inputs at x.
func AppendPoint(line []byte, layout *model.Layout, x []float64) []byte {
	for _, v := range layout.Fill(x) {
		line = append(strconv.AppendFloat(line, v, 'g', -1, 64), ' ')
	}
	return line
}

// raised is an exception, or a result that is no answer.
type raised struct{ cause, traceback string }

func (r raised) Error() string { return r.cause }

// Traceback returns that of a reply's error as a paragraph of a Failure, or "".
func Traceback(err error) string {
	const mostLines = 60
	if r, ok := errors.AsType[raised](err); ok && r.traceback != "" {
		return "\n  where it failed:\n" + model.LastLines(r.traceback, mostLines)
	}
	return ""
}

// ReadReply returns the numbers of a reply, or the failure that it tells of.
func ReadReply(line string) (numbers []float64, _ error) {
	verdict, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
	if verdict != "ok" {
		var texts [2]string
		if err := json.Unmarshal([]byte(rest), &texts); err != nil {
			return nil, fmt.Errorf("the reply %s makes no sense", model.Quote(rest))
		}
		return nil, raised{strings.TrimSpace(model.Excerpt(texts[0])), texts[1]}
	}
	for word := range strings.FieldsSeq(rest) {
		v, err := model.Number(word)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, v)
	}
	return numbers, nil
}

// SampleOf checks the numbers of a reply, and parts the outputs from any gradients.
func SampleOf(setup model.Setup, numbers []float64) (model.Sample, error) {
	layout := setup.Layout
	outputs, size := len(layout.Outputs), len(layout.Outputs)
	if setup.Spec.PromisesGradients() {
		size += outputs * len(layout.Variables)
	}
	if len(numbers) != size {
		return model.Sample{}, fmt.Errorf("the reply has %d numbers, not %d", len(numbers), size)
	}
	sample := model.Sample{Outputs: numbers[:outputs], Jacobian: numbers[outputs:]}
	return sample, layout.Check(sample)
}
