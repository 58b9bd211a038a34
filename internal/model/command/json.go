package command

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/model"
)

// jsonProtocol is Cascade's own format, with values by name.
type jsonProtocol struct {
	layout    *model.Layout
	gradients bool
}

func (jsonProtocol) names() (input, output string) { return "input.json", "output.json" }

// The paths are absolute, so that a script may change its folder.
func (p jsonProtocol) invoke(cmd *exec.Cmd) {
	input, output := p.names()
	cmd.Args = append(cmd.Args, filepath.Join(cmd.Dir, input), filepath.Join(cmd.Dir, output))
}

func (p jsonProtocol) write(x []float64, _ int64) ([]byte, error) {
	values := model.Floats(p.layout.Fill(x))
	inputs := map[string]any{}
	for _, f := range p.layout.InputFields {
		if f.Vector {
			inputs[f.Name] = values[f.Offset : f.Offset+f.Size]
		} else {
			inputs[f.Name] = values[f.Offset]
		}
	}
	data, err := json.Marshal(struct {
		Inputs    map[string]any `json:"inputs"`
		Gradients bool           `json:"gradients"`
	}{inputs, p.gradients})
	return append(data, '\n'), err
}

func (p jsonProtocol) read(data []byte) (model.Sample, error) {
	document, err := model.ParseJSON(data)
	if err != nil {
		return model.Sample{}, err
	}
	if report, err := member(document, "error"); err == nil && reportsError(report) {
		return model.Sample{}, fmt.Errorf("the model reports an error:\n%s", model.Excerpt(asText(report)))
	}
	outputs, err := member(document, "outputs")
	if err != nil {
		return model.Sample{}, fmt.Errorf(`%w; write {"outputs": {"NAME": 1.5}}`, err)
	}
	var sample model.Sample
	for _, f := range p.layout.OutputFields {
		values, err := numbers(outputs, f)
		if err != nil {
			return model.Sample{}, fmt.Errorf("outputs: %w", err)
		}
		sample.Outputs = append(sample.Outputs, values...)
	}
	if p.gradients {
		if sample.Jacobian, err = p.readGradients(document); err != nil {
			return model.Sample{}, err
		}
	}
	return sample, nil
}

// reportsError judges the value of a key such as "error". Text, true, a whole number other
// than 0, and a list or an object that is not empty report one. A fraction is a residual.
func reportsError(report any) bool {
	switch report := report.(type) {
	case []any:
		return len(report) > 0
	case map[string]any:
		return len(report) > 0
	case string:
		if v, err := model.Number(report); err == nil {
			return v != 0 && (v == math.Trunc(v) || math.IsNaN(v))
		}
		return !slices.Contains([]string{"", "null", "false"}, report)
	}
	return false
}

func asText(value any) string {
	if text, ok := value.(string); ok {
		return text
	}
	encoded, _ := json.Marshal(value) // it came from JSON
	return string(encoded)
}

func isNumber(text string) bool {
	_, err := model.Number(text)
	return err == nil
}

func (p jsonProtocol) readGradients(document any) ([]float64, error) {
	gradients, err := member(document, "gradients")
	if err != nil {
		return nil, fmt.Errorf("%w; write them, or set `gradients: false` in the model", err)
	}
	jacobian := make([]float64, 0, len(p.layout.Outputs)*len(p.layout.Variables))
	for _, out := range p.layout.OutputFields {
		rows, err := gradientRows(gradients, out)
		if err != nil {
			return nil, fmt.Errorf("gradients: %w", err)
		}
		for k, row := range rows {
			for _, in := range p.layout.InputFields {
				if _, isVariable := slices.BinarySearch(p.layout.Variables, in.Offset); !isVariable {
					continue
				}
				// A missing entry is not taken for 0: a forgotten one would give a wrong optimum.
				slopes, err := numbers(row, in)
				if err != nil {
					return nil, fmt.Errorf("gradients of %q: %w; each variable needs an entry, even 0", p.layout.Outputs[out.Offset+k], err)
				}
				jacobian = append(jacobian, slopes...)
			}
		}
	}
	return jacobian, nil
}

// gradientRows returns an object of slopes by input for each entry of an output.
// A vector's may be a list of such objects, or one object of lists.
func gradientRows(gradients any, out model.Field) ([]any, error) {
	value, _ := member(gradients, out.Name)
	columns, ok := value.(map[string]any)
	if !ok || out.Size == 1 && !out.Vector {
		return entries(gradients, out)
	}
	rows := make([]any, out.Size)
	for k := range rows {
		rows[k] = map[string]any{}
	}
	for _, input := range slices.Sorted(maps.Keys(columns)) {
		column, err := model.Entries(columns[input], out.Size)
		if err != nil {
			return nil, fmt.Errorf("%q by %s: %w", out.Name, model.Quote(input), err)
		}
		for k, entry := range column {
			rows[k].(map[string]any)[input] = entry
		}
	}
	return rows, nil
}

func numbers(object any, f model.Field) ([]float64, error) {
	found, err := entries(object, f)
	if err != nil {
		return nil, err
	}
	values, err := model.Numbers(found, f.Size)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", f.Name, err)
	}
	return values, nil
}

// entries finds a field in an object. A vector is a list, or the keys t[0], t[1], ...
func entries(object any, f model.Field) ([]any, error) {
	value, missing := member(object, f.Name)
	if missing == nil {
		found, err := model.Entries(value, f.Size)
		if err != nil {
			return nil, fmt.Errorf("%q: %w", f.Name, err)
		}
		return found, nil
	}
	if _, err := member(object, f.Name+"[0]"); err != nil || !f.Vector {
		return nil, missing
	}
	found := make([]any, f.Size)
	for i := range found {
		var err error
		if found[i], err = member(object, fmt.Sprintf("%s[%d]", f.Name, i)); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// member looks up a key. Letter case matters, because T and t are often both in
// use, except in the format's own three keys.
func member(value any, key string) (any, error) {
	object, ok := value.(map[string]any)
	if !ok {
		return nil, errors.New("expected an object in { }")
	}
	if found, ok := object[key]; ok {
		return found, nil
	}
	keys := slices.Sorted(maps.Keys(object))
	if key == "outputs" || key == "gradients" || key == "error" {
		if i := slices.IndexFunc(keys, func(k string) bool { return strings.EqualFold(k, key) }); i >= 0 {
			return object[keys[i]], nil
		}
	}
	const most = 8
	var shown []string
	for _, k := range keys[:min(len(keys), most)] {
		shown = append(shown, model.Quote(k))
	}
	if len(keys) > most {
		shown = append(shown, "...")
	}
	return nil, fmt.Errorf("%q is missing among {%s}", key, strings.Join(shown, ", "))
}
