package command

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/model"
)

// dakota calls an analysis driver as Dakota's fork interface does.
type dakota struct {
	layout    *model.Layout
	gradients bool
	dialect   string // of the parameters file: "", "-aprepro" or "-json"
	home      string // the problem's folder, in which Dakota would have been started
}

func (dakota) names() (input, output string) { return "params.in", "results.out" }

// Drivers expect bare file names, and some read them from the environment.
func (d dakota) invoke(cmd *exec.Cmd) {
	input, output := d.names()
	names := strings.NewReplacer("{PARAMETERS}", input, "{RESULTS}", output)
	for i, word := range cmd.Args[1:] {
		cmd.Args[1+i] = names.Replace(word)
	}
	cmd.Args = append(cmd.Args, input, output)
	path := strings.Join([]string{cmd.Dir, d.home, model.Environment(cmd.Environ()).Value("PATH")}, string(os.PathListSeparator))
	cmd.Env = append(cmd.Environ(), "DAKOTA_PARAMETERS_FILE="+input, "DAKOTA_RESULTS_FILE="+output, "PATH="+path)
}

// dakotaIgnores tells whether Dakota reads the results after a driver has ended so.
func dakotaIgnores(err error) bool {
	const fatal = 255
	exit, ok := errors.AsType[*exec.ExitError](err)
	return ok && exit.ExitCode() > 0 && exit.ExitCode() < fatal
}

// request is an entry of the active set vector: 1 for the value, and 2 more for the gradient.
func (d dakota) request() int {
	if d.gradients {
		return 3
	}
	return 1
}

// values writes the inputs. Counts are integers, as Dakota's discrete variables are.
func (d dakota) values(x []float64) []json.Number {
	var texts []json.Number
	for i, v := range d.layout.Fill(x) {
		format := "%.16e"
		if d.layout.Whole[i] {
			format = "%.0f"
		}
		texts = append(texts, json.Number(fmt.Sprintf(format, v)))
	}
	return texts
}

func (d dakota) write(x []float64, id int64) ([]byte, error) {
	if d.dialect == "-json" {
		return d.writeJSON(x, id)
	}
	var file []byte
	line := func(value any, tag, apreproTag string) {
		if d.dialect == "-aprepro" {
			file = fmt.Appendf(file, "%20s{ %-15s = %23v }\n", "", cmp.Or(apreproTag, tag), value)
		} else {
			file = fmt.Appendf(file, "%43v %s\n", value, tag)
		}
	}
	l := d.layout
	line(len(l.Inputs), "variables", "DAKOTA_VARS")
	for i, v := range d.values(x) {
		line(v, l.Inputs[i], "")
	}
	line(len(l.Outputs), "functions", "DAKOTA_FNS")
	for k, name := range l.Outputs {
		line(d.request(), fmt.Sprintf("ASV_%d:%s", k+1, name), "")
	}
	line(len(l.Variables), "derivative_variables", "DAKOTA_DER_VARS")
	for i, place := range l.Variables {
		line(place+1, fmt.Sprintf("DVV_%d:%s", i+1, l.Inputs[place]), "")
	}
	line(0, "analysis_components", "DAKOTA_AN_COMPS")
	line(id, "eval_id", "DAKOTA_EVAL_ID")
	line(0, "metadata", "DAKOTA_METADATA")
	return file, nil
}

func (d dakota) writeJSON(x []float64, id int64) ([]byte, error) {
	type object = map[string]any
	variables, responses, derivatives := []object{}, []object{}, []int{}
	for i, v := range d.values(x) {
		variables = append(variables, object{"label": d.layout.Inputs[i], "value": v})
	}
	for _, name := range d.layout.Outputs {
		responses = append(responses, object{"label": name, "active_set": d.request()})
	}
	for _, place := range d.layout.Variables {
		derivatives = append(derivatives, place+1)
	}
	return json.MarshalIndent(object{
		"variables": variables, "responses": responses, "derivative_variables": derivatives,
		"analysis_components": []object{}, "eval_id": strconv.FormatInt(id, 10), "metadata": []string{},
	}, "", "    ")
}
