package sheet

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/cascade/cascade/internal/input/typed"
)

// Runs is a table with a row for each run of a model.
type Runs struct {
	Rows     []Run
	Titles   []string // of the inputs and then the outputs; empty for a column that is absent
	Units    []string // likewise, as the header gives them
	Others   []string // the other titles, without their units
	Warnings []string
}

// Run is a row of Runs.
type Run struct {
	Line    int
	Inputs  []float64 // 0 in a column that is absent
	Outputs []float64 // nil if the run failed
}

// OwnSuffix follows the title of a column that Cascade writes, if the model has an input or output of that name.
const OwnSuffix = " (run)"

var (
	failure = regexp.MustCompile(`(?i)^(fail(ed|ure|s)?|err(or|ored)?|crash(ed)?|abort(ed)?|killed|diverge(d|nce)|time(d)?[ _-]?out|` +
		`(not?|non|un|did ?n[o']t)[ _-]?converge(d|nce)?|no (result|solution))($|[\s:;,.!(_-])`)
)

func saysFailed(cell string) bool {
	return !isPlainNumber(cell) && (failure.MatchString(cell) || notFinite.MatchString(cell) || isErrorValue(cell))
}

// ReadRuns reads a text file or a workbook. A column `status` may mark the runs that failed.
func ReadRuns(file File, inputs, outputs []Wanted) (*Runs, error) {
	wanted := slices.Concat(inputs, outputs)
	status := Wanted{Names: []string{"status" + OwnSuffix, "status"}, Optional: true}
	isName := map[string]bool{} // a model's own name may end in brackets, which are then no unit
	for _, w := range wanted {
		isName[w.Names[0]] = true
	}
	if isName["status"] {
		status.Names = status.Names[:1]
	}
	q := newRequest(append(wanted, status), func(title string) (name, unit string) {
		if name, unit = splitEntry(title); isName[title] || " ("+unit+")" == OwnSuffix {
			return title, ""
		}
		return name, unit
	})
	p, err := file.find(q)
	if err != nil {
		return nil, err
	}
	runs, err := p.runs(q, len(inputs))
	return runs, p.blame(err)
}

// runsPage is a page whose wanted columns are the inputs and then the outputs.
type runsPage struct {
	*page
	all, inputs, outputs *Columns
	status               int // a column, or -1
	notation             *notation
	shown                []string // the unit that each of all may show
}

func (p *page) runs(q *request, inputs int) (*Runs, error) {
	c, err := p.locate(q)
	if err != nil {
		return nil, err
	}
	last := len(c.columns) - 1
	r := &runsPage{page: p, all: c, status: c.columns[last], inputs: &Columns{columns: c.columns[:inputs]}, outputs: &Columns{columns: c.columns[inputs:last]}}
	c.columns, c.Units = c.columns[:last], c.Units[:last]
	rows, err := p.body(c, layout{isSummary: func(row Row) bool { return IsSummary(label(row)) }, isShifted: r.isShifted})
	if err != nil {
		return nil, err
	}
	r.notation, r.shown = p.notationOf(rows, c.columns), p.shownUnits(c, q)
	runs := &Runs{Units: c.Units, Rows: make([]Run, 0, len(rows))}
	for _, row := range rows {
		if run, ok, err := r.run(row); err != nil {
			return nil, err
		} else if ok {
			runs.Rows = append(runs.Rows, run)
		}
	}
	header, wanted := p.rows[p.header], map[int]bool{}
	for _, column := range c.columns {
		runs.Titles, wanted[column] = append(runs.Titles, header.at(column)), true
	}
	for column, title := range header.Cells {
		if name, _ := q.split(title); !wanted[column] {
			runs.Others = append(runs.Others, name)
		}
	}
	runs.Warnings = c.Warnings
	return runs, nil
}

// isShifted allows a failed run between blanks to end after its inputs, or with some words in place of its outputs.
func (r *runsPage) isShifted(c *Columns, row Row) bool {
	if !r.page.isShifted(c, row) {
		return false
	}
	first := slices.Min(r.outputs.columns)
	endsEarly := len(row.Cells) == first || saysFailed(row.at(first)) || saysFailed(row.at(first)+" "+row.at(first+1))
	return r.separator != Blanks || slices.Max(r.inputs.columns) > first || !endsEarly
}

// run reads a row, unless that is to be left out.
func (r *runsPage) run(row Row) (run Run, ok bool, err error) {
	if r.separator == ',' && r.status >= len(row.Cells) && row.Line == r.rows[len(r.rows)-1].Line && r.rows[r.header].at(r.status+1) != "" {
		// The program that wrote it was stopped, perhaps inside a number.
		r.all.warn("row %d is cut short, so it is left out", row.Line)
		return run, false, nil
	}
	run.Line = row.Line
	if run.Inputs, err = r.numbers(row, r.inputs.columns, r.shown); err != nil {
		return run, false, err
	}
	if failure.MatchString(row.at(r.status)) || r.outputs.any(row, saysFailed) || r.outputs.all(row, isBlank) || r.page.isShifted(r.all, row) {
		return run, true, nil
	}
	if k := slices.IndexFunc(r.outputs.columns, func(column int) bool { return isBlank(row.at(column)) }); k >= 0 {
		r.all.warn("%s has no number, though other outputs have, so the row is left out; if that run failed, write failed there", r.place(row, r.outputs.columns[k]))
		return run, false, nil
	}
	run.Outputs, err = r.numbers(row, r.outputs.columns, r.shown[len(r.inputs.columns):])
	return run, err == nil, err
}

func (r *runsPage) numbers(row Row, columns []int, shown []string) (numbers []float64, err error) {
	numbers = make([]float64, len(columns))
	for k, column := range columns {
		if column < 0 {
			continue
		}
		if numbers[k], err = r.notation.read(row, column, shown[k]); err != nil {
			return nil, fmt.Errorf("%s: %w", r.place(row, column), err)
		}
	}
	return numbers, nil
}

func (r *runsPage) place(row Row, column int) string {
	return fmt.Sprintf("line %d, column %s (cell %s)", row.Line, typed.Quote(r.rows[r.header].at(column)), cellName(row.Line, column))
}
