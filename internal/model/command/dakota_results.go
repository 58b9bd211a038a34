package command

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

func (d dakota) read(data []byte) (model.Sample, error) {
	text, err := typed.Decode(data)
	if err != nil {
		return model.Sample{}, err
	}
	text = strings.TrimSpace(text)
	if strings.EqualFold(text[:min(len(text), 4)], "fail") {
		return model.Sample{}, fmt.Errorf("the driver reports a failure: %s", model.Quote(text))
	}
	if strings.HasPrefix(text, "{") {
		return d.readJSON(data)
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
		if err == nil {
			row, err = d.byVariables(row)
		}
		if err != nil {
			return model.Sample{}, fmt.Errorf("the gradient of %q: %w", d.layout.Outputs[k], err)
		}
		copy(sample.Jacobian[k*n:], row)
	}
	return sample, nil
}

// byVariables checks the length of a gradient.
func (d dakota) byVariables(row []float64) ([]float64, error) {
	if len(row) == len(d.layout.Inputs) {
		return d.layout.Pick(row), nil // the driver ignored the DVV, or there are no parameters
	}
	if len(row) != len(d.layout.Variables) {
		return nil, fmt.Errorf("it has %d entries, not %d", len(row), len(d.layout.Variables))
	}
	return row, nil
}

// readJSON reads {"functions": {LABEL: 1.5}, "gradients": {LABEL: [2, 3]}}, or {"fail": true}.
func (d dakota) readJSON(data []byte) (model.Sample, error) {
	document, err := model.ParseJSON(data)
	if err != nil {
		return model.Sample{}, err
	}
	if report, err := member(document, "fail"); err == nil && reportsError(report) {
		return model.Sample{}, errors.New("the driver reports a failure")
	}
	lookUp := func(section, label string) (any, error) {
		object, err := member(document, section)
		if err != nil {
			return nil, err
		}
		return member(object, label)
	}
	var sample model.Sample
	for _, label := range d.layout.Outputs {
		entry, err := lookUp("functions", label)
		var numbers []float64
		if err == nil {
			numbers, err = model.Numbers(entry, 1)
		}
		if err != nil {
			return model.Sample{}, fmt.Errorf("the value of %q: %w", label, err)
		}
		if sample.Outputs = append(sample.Outputs, numbers...); !d.gradients {
			continue
		}
		if entry, err = lookUp("gradients", label); err == nil {
			list, _ := entry.([]any)
			numbers, err = model.Numbers(entry, max(1, len(list)))
		}
		if err == nil {
			numbers, err = d.byVariables(numbers)
		}
		if err != nil {
			return model.Sample{}, fmt.Errorf("the gradient of %q: %w", label, err)
		}
		sample.Jacobian = append(sample.Jacobian, numbers...)
	}
	return sample, nil
}

// results is what remains to be read of a results file.
type results struct {
	text    string
	outputs map[string]int
	wanted  int // the values that are still to come
}

// bracketed is the end of a label such as t[3] or mass[kg], or else a gradient of one entry.
var bracketed = regexp.MustCompile(`^\[([^\s\[\]]+)\][^\s\[\]]*`)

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
		if tail := bracketed.FindStringSubmatch(r.text[end:]); tail != nil && !isNumber(r.text[:end]) {
			if _, named := r.outputs[strings.Trim(r.text[:end+len(tail[0])], labelPunctuation)]; named || r.wanted > 0 || !isNumber(tail[1]) {
				end += len(tail[0])
			}
		}
	}
	token := r.text[:end]
	r.text = r.text[end:]
	return token
}

// garbled is a word that is no label either, but a number gone wrong: 1,5 or Fortran's *****.
var garbled = regexp.MustCompile(`^([-+.,*\]\d]+|[-+.,\d]+[eEdD][-+\d]*)$`)

// values reads up to the first gradient. A label is "" where there is none.
func (r *results) values() (values []float64, labels []string, err error) {
	for {
		before := r.text
		r.wanted = len(r.outputs) - len(values)
		token := r.next()
		if token == "" || token == "[" {
			r.text = before
			break
		}
		v, err := model.Number(token)
		mayBeLabel := len(labels) > 0 && labels[len(labels)-1] == "" && !garbled.MatchString(token)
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
	alike := map[string][]int{}
	for name, k := range r.outputs {
		alike[plainLabel(name)] = append(alike[plainLabel(name)], k)
	}
	order, named := make([]int, len(labels)), map[int]bool{}
	for i, label := range labels {
		k, ok := r.outputs[strings.Trim(label, labelPunctuation)]
		plain := plainLabel(label)
		for _, key := range []string{plain, unitInLabel.ReplaceAllString(plain, "")} {
			if !ok && len(alike[key]) == 1 {
				k, ok = alike[key][0], true
			}
		}
		if order[i] = i; ok {
			order[i], named[k] = k, true
		}
	}
	for i, k := range order {
		if k != i && len(named) < len(labels) {
			return nil, fmt.Errorf("value %d is labelled %s, which is output %d; list the outputs in the driver's order", i+1, model.Quote(labels[i]), k+1)
		}
	}
	return order, nil
}

const labelPunctuation = `"':;,=#`

var unitInLabel = regexp.MustCompile(`[\[(][^\[(]*[\])]$`)

// plainLabel makes one of STRESS, stress: and "stress".
func plainLabel(label string) string { return strings.ToLower(strings.Trim(label, labelPunctuation)) }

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
