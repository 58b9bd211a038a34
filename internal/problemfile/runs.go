package problemfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/sheet"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

var runsKeys = []string{"file", "sheet", "columns"}

// sameValue is the relative gap within which a cell stands for a parameter's value, or for an allowed one. Dakota writes 10 digits.
const sameValue = 1e-9

// runShape is all of a model that the reading of its runs depends on. The values of parameters are not among it.
type runShape struct {
	inputs, outputs []runColumn
	beyond          []string // the first entry that each vector lacks
}

// runColumn is one entry of a model's input or output.
type runColumn struct {
	sheet.Wanted                  // in the model's unit; a parameter's column is optional
	convert      units.Conversion // from a variable's unit to that
	allowed      []float64
}

// runFile is a table of runs with all its rows, whatever their parameters.
type runFile struct {
	rows       []spec.TableRow
	present    []int       // the inputs that are parameters and have a column
	parameters [][]float64 // for each row, the values of those, in the model's units
	warnings   []string
	err        error
}

// modelRuns reads the key runs.
func (r *reader) modelRuns(d *draft, n *yaml.Node) {
	if n == nil || r.failed() {
		return
	}
	shape, today := r.runShape(d)
	listed := map[[2]string]bool{}
	for _, item := range items(n) {
		f := fields{{name: "file", value: item}}
		if item.Kind == yaml.MappingNode {
			f = r.fields(item, runsKeys)
		}
		at := f.get("file")
		if at == nil {
			r.fail(item, "runs needs a file, as in runs: old.csv, or runs: {file: old.xlsx, sheet: March}")
			continue
		}
		path, file, ok := r.sheetFile(f, "runs")
		if !ok {
			continue
		}
		if listed[[2]string{path, file.Sheet}] {
			r.fail(at, "runs lists %s twice; keep one", typed.Quote(at.Value))
		}
		listed[[2]string{path, file.Sheet}] = true
		key := fmt.Sprintf("%q %q %q %#v", path, file.Sheet, file.Titles, shape)
		if r.options.parsed.runs[key] == nil {
			r.options.parsed.runs[key] = shape.read(file)
		}
		r.addRunTable(d, at, path, r.options.parsed.runs[key], shape, today)
	}
}

// addRunTable gives the model the rows that have today's parameters. A variant says nothing, since
// its base has said it all, and its vectors may have sizes for which the file was never meant.
func (r *reader) addRunTable(d *draft, file *yaml.Node, path string, f *runFile, shape runShape, today []float64) {
	t := spec.RunTable{File: typed.Unquote(file.Value)}
	warnings, differs := slices.Clip(f.warnings), ""
	for i, row := range f.rows {
		j := 0
		for j < len(f.present) && isSameValue(f.parameters[i][j], today[f.present[j]]) {
			j++
		}
		if j == len(f.present) {
			t.Rows = append(t.Rows, row)
		} else if t.Others++; differs == "" {
			k := f.present[j]
			differs = fmt.Sprintf("line %d has %s = %.10g, and the model now gets %.10g", row.Line, shape.inputs[k].Names[0], f.parameters[i][j], today[k])
		}
	}
	if t.Rows == nil && differs != "" {
		warnings = append(warnings, "no run is used, since all have other parameters: "+differs)
	}
	d.Model.Runs = append(d.Model.Runs, t)
	if r.options.varied {
		return
	}
	if f.err != nil {
		r.fail(file, "runs: %s: %v", r.shown(path), f.err)
	}
	for _, warning := range warnings {
		r.warn(file, "%sruns: %s: %s", r.where, r.shown(path), warning)
	}
}

func isSameValue(a, b float64) bool { return math.Abs(a-b) <= sameValue*math.Abs(b) }

// runShape lists the model's columns. It also returns a number for each input entry, which is a parameter's value.
func (r *reader) runShape(d *draft) (shape runShape, today []float64) {
	for k, in := range d.Model.Inputs {
		s := d.inputs[k]
		for i := range s.size {
			c := runColumn{Wanted: sheet.Wanted{Unit: s.unit}, convert: in.Convert}
			c.Names, c.Optional = []string{entryName(cmp.Or(in.As, in.Name), in.Vector, i), entryName(in.Name, in.Vector, i)}, !s.variable
			if s.variable {
				v := r.problem.Variables[s.first+i]
				if c.Names = append(c.Names, v.Name); v.Allowed != nil {
					c.allowed = v.Allowed.Values
				}
				today = append(today, 0)
			} else {
				today = append(today, in.Values[i])
			}
			c.Names = slices.Compact(c.Names)
			shape.inputs = append(shape.inputs, c)
		}
		if in.Vector {
			shape.beyond = append(shape.beyond, entryName(cmp.Or(in.As, in.Name), true, s.size))
		}
	}
	for _, out := range d.Model.Outputs {
		s := r.symbols[typed.Key(out.Name)]
		for i := range out.Size {
			c := runColumn{Wanted: sheet.Wanted{Unit: out.Unit}}
			c.Names = []string{entryName(cmp.Or(out.As, out.Name), out.Vector, i), entryName(out.Name, out.Vector, i)}
			if s != nil && s.variable {
				c.Names, c.Unit = append(c.Names, r.problem.Variables[s.first+i].Name), cmp.Or(c.Unit, s.unit)
			}
			c.Names = slices.Compact(c.Names)
			shape.outputs = append(shape.outputs, c)
		}
		if out.Vector {
			shape.beyond = append(shape.beyond, entryName(cmp.Or(out.As, out.Name), true, out.Size))
		}
	}
	return shape, today
}

func (s runShape) read(file sheet.File) *runFile {
	columns := slices.Concat(s.inputs, s.outputs)
	wanted := make([]sheet.Wanted, len(columns))
	for k, c := range columns {
		wanted[k] = c.Wanted
	}
	runs, err := sheet.ReadRuns(file, wanted[:len(s.inputs)], wanted[len(s.inputs):])
	if err != nil {
		return &runFile{err: err}
	}
	f := &runFile{warnings: runs.Warnings}
	if i := slices.IndexFunc(s.beyond, func(name string) bool { return slices.Contains(runs.Others, name) }); i >= 0 {
		f.warnings = append(f.warnings, fmt.Sprintf("no run is used, since the column %s belongs to a model with a longer %s", s.beyond[i], spec.VectorOf(s.beyond[i])))
		return f
	}
	toModel := make([]units.Conversion, len(columns))
	for k, c := range columns {
		switch toModel[k], err = units.Between(strings.Trim(runs.Units[k], "-–"), c.Unit); {
		case errors.Is(err, units.ErrUnknown):
			f.warnings = append(f.warnings, fmt.Sprintf("the column %s is taken to be in %s, since %v", typed.Quote(runs.Titles[k]), c.Unit, err))
		case err != nil:
			return &runFile{err: fmt.Errorf("column %s: %w", typed.Quote(runs.Titles[k]), err)}
		}
		if c.Optional && runs.Titles[k] != "" {
			f.present = append(f.present, k)
		}
	}
	for _, run := range runs.Rows {
		row := spec.TableRow{Line: run.Line, Outputs: run.Outputs}
		var parameters []float64
		for k, c := range s.inputs {
			if !c.Optional {
				row.Inputs = append(row.Inputs, c.variable(run.Inputs[k], toModel[k]))
			} else if runs.Titles[k] != "" {
				parameters = append(parameters, measure{}.apply(toModel[k], run.Inputs[k]))
			}
		}
		for k, y := range row.Outputs {
			row.Outputs[k] = measure{}.apply(toModel[len(s.inputs)+k], y)
		}
		f.rows, f.parameters = append(f.rows, row), append(f.parameters, parameters)
	}
	if f.rows == nil {
		f.warnings = append(f.warnings, "there are no runs below the header")
	}
	return f
}

// variable returns the value that a cell means for the column's variable.
func (c runColumn) variable(cell float64, toModel units.Conversion) float64 {
	x := c.convert.Source(cell)
	if !toModel.IsNone() {
		x = measure{}.apply(toModel.Then(c.convert.Inverse()), cell)
	}
	if i := slices.IndexFunc(c.allowed, func(a float64) bool { return isSameValue(x, a) }); i >= 0 && !slices.Contains(c.allowed, x) {
		return c.allowed[i]
	}
	return x
}
