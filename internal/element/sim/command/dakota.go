package command

import (
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"unicode"

	"github.com/cascade/cascade/internal/element/sim/model"
	"github.com/cascade/cascade/internal/input/typed"
)

// dakota is the standard format of Dakota's parameters and results files.
type dakota struct {
	layout    *model.Layout
	gradients bool
}

func (dakota) names() (input, output string) { return "params.in", "results.out" }

// Drivers expect bare file names, and some read them from the environment.
func (d dakota) invoke(cmd *exec.Cmd) {
	input, output := d.names()
	cmd.Args = append(cmd.Args, input, output)
	cmd.Env = append(cmd.Environ(), "DAKOTA_PARAMETERS_FILE="+input, "DAKOTA_RESULTS_FILE="+output)
}

func (d dakota) write(x []float64, id int64) ([]byte, error) {
	var file []byte
	line := func(value any, tag string, args ...any) {
		file = fmt.Appendf(file, "%43v %s\n", value, fmt.Sprintf(tag, args...))
	}
	l := d.layout
	line(len(l.Inputs), "variables")
	for i, v := range l.Fill(x) {
		line(fmt.Sprintf("%.16e", v), "%s", l.Inputs[i])
	}
	request := 1 // the value; 2 adds the gradient
	if d.gradients {
		request += 2
	}
	line(len(l.Outputs), "functions")
	for k, name := range l.Outputs {
		line(request, "ASV_%d:%s", k+1, name)
	}
	line(len(l.Variables), "derivative_variables")
	for i, place := range l.Variables {
		line(place+1, "DVV_%d:%s", i+1, l.Inputs[place])
	}
	line(0, "analysis_components")
	line(id, "eval_id")
	line(0, "metadata")
	return file, nil
}

func (d dakota) read(data []byte) (model.Sample, error) {
	text, err := typed.Decode(data)
	if err != nil {
		return model.Sample{}, err
	}
	text = strings.TrimSpace(text)
	if strings.EqualFold(text[:min(len(text), 4)], "fail") {
		return model.Sample{}, fmt.Errorf("the driver reports a failure: %s", model.Quote(text))
	}
	r := results{text: text, outputs: map[string]int{}}
	for k, name := range d.layout.Outputs {
		r.outputs[name] = k
	}
	values, labels, err := r.values()
	if err != nil {
		return model.Sample{}, err
	}
	order, err := r.order(labels)
	if err != nil {
		return model.Sample{}, err
	}
	sample := model.Sample{Outputs: make([]float64, len(values))}
	for i, k := range order {
		sample.Outputs[k] = values[i]
	}
	if !d.gradients {
		return sample, nil // some drivers write gradients that nobody asked for
	}
	n := len(d.layout.Variables)
	sample.Jacobian = make([]float64, len(values)*n)
	for _, k := range order {
		row, err := r.gradient(len(d.layout.Inputs))
		if err == nil && len(row) == len(d.layout.Inputs) {
			row = d.layout.Pick(row) // the driver ignored the DVV, or there are no parameters
		}
		if err == nil && len(row) != n {
			err = fmt.Errorf("it has %d entries, not %d", len(row), n)
		}
		if err != nil {
			return model.Sample{}, fmt.Errorf("the gradient of %q: %w", d.layout.Outputs[k], err)
		}
		copy(sample.Jacobian[k*n:], row)
	}
	return sample, nil
}

// results is what remains to be read of a results file.
type results struct {
	text    string
	outputs map[string]int
}

var vectorIndex = regexp.MustCompile(`^\[\d+\]`)

// next returns a word or a bracket, and "" at the end.
func (r *results) next() string {
	r.text = strings.TrimLeftFunc(r.text, unicode.IsSpace)
	end := strings.IndexFunc(r.text, func(c rune) bool { return unicode.IsSpace(c) || c == '[' || c == ']' })
	switch {
	case end < 0:
		end = len(r.text)
	case end == 0:
		end = 1
	case r.text[end] == '[':
		// t[3] is a label if it names an output. Otherwise a gradient begins.
		whole := end + len(vectorIndex.FindString(r.text[end:]))
		if _, ok := r.outputs[r.text[:whole]]; ok {
			end = whole
		}
	}
	token := r.text[:end]
	r.text = r.text[end:]
	return token
}

// values reads up to the first gradient. A label is "" where there is none.
func (r *results) values() (values []float64, labels []string, err error) {
	for {
		before := r.text
		token := r.next()
		if token == "" || token == "[" {
			r.text = before
			break
		}
		v, err := model.Number(token)
		mayBeLabel := len(labels) > 0 && labels[len(labels)-1] == "" && !strings.ContainsAny(token[:1], "0123456789+-.*]")
		switch {
		case err == nil && len(values) == len(r.outputs):
			return nil, nil, fmt.Errorf("it has more values than the model's %d outputs", len(r.outputs))
		case err == nil:
			values, labels = append(values, v), append(labels, "")
		case mayBeLabel:
			labels[len(labels)-1] = token
		default:
			return nil, nil, fmt.Errorf("value %d: %w", len(values)+1, err)
		}
	}
	if len(values) != len(r.outputs) {
		return nil, nil, fmt.Errorf("it has %d values for the model's %d outputs", len(values), len(r.outputs))
	}
	return values, labels, nil
}

// order returns the output that each value belongs to. Labels decide where they
// name every output; otherwise the position does, and no label may contradict it.
func (r *results) order(labels []string) ([]int, error) {
	order := make([]int, len(labels))
	named := map[string]bool{}
	for i, label := range labels {
		if k, ok := r.outputs[label]; ok {
			order[i], named[label] = k, true
		}
	}
	if len(named) == len(labels) {
		return order, nil
	}
	for i, label := range labels {
		if named[label] && order[i] != i {
			return nil, fmt.Errorf("value %d is labelled %q, which is output %d; list the outputs in the driver's order", i+1, label, order[i]+1)
		}
		order[i] = i
	}
	return order, nil
}

// gradient reads one list in brackets, of no more than most numbers.
func (r *results) gradient(most int) ([]float64, error) {
	if r.next() != "[" {
		return nil, errors.New("it is missing; write it in [ ], or set `gradients: false` in the model")
	}
	row := []float64{}
	for token := r.next(); token != "]"; token = r.next() {
		if token == "" {
			return nil, errors.New("it has no closing ]")
		}
		v, err := model.Number(token)
		if err != nil {
			return nil, err
		}
		if len(row) == most {
			return nil, fmt.Errorf("it has more than %d entries", most)
		}
		row = append(row, v)
	}
	return row, nil
}
