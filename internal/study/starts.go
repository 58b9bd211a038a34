package study

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/sheet"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/view/page"
)

// Start is a named starting point. Variables that it leaves out keep the problem's start.
type Start struct {
	Name   string
	Values map[string]float64
}

// ReadStarts reads a table with a row for each start. Its columns are variables,
// or `values` with a list of NAME=V. A column `start` may name the rows, and a
// column `problem` lets several problems share the table.
func ReadStarts(path string, p *spec.Problem) (starts []Start, warnings []string, err error) {
	text, err := readText(path)
	if err != nil {
		return nil, nil, err
	}
	starts, err = parseStarts(path, text, p)
	for _, s := range starts {
		if sheet.IsSummary(s.Name) {
			warnings = append(warnings, fmt.Sprintf("%s: the row %s runs as a start; remove it if it only sums up the others", path, typed.Quote(s.Name)))
		}
	}
	return starts, warnings, err
}

func readText(path string) (string, error) {
	const maxBytes = 64 << 20
	file, err := os.Open(path)
	if err != nil {
		return "", fault.BadInput("%w", err)
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	switch {
	case err != nil:
		return "", fault.BadInput("%w", err)
	case len(data) > maxBytes:
		return "", fault.BadInput("%s is larger than %d MiB; split it", path, maxBytes>>20)
	case strings.HasPrefix(string(data[:min(len(data), 4)]), "PK\x03\x04"):
		return "", fault.BadInput("%s is a workbook or an archive; save the sheet as CSV", path)
	}
	text, err := typed.Decode(data)
	if err != nil {
		return "", fault.BadInput("%s: %w", path, err)
	}
	return text, nil
}

// role is what a column holds.
type role int

const (
	variableColumn role = iota
	nameColumn
	problemColumn
	valuesColumn
	remarkColumn
	unnamedColumn
)

var roles = map[string]role{
	"start": nameColumn, "name": nameColumn, "label": nameColumn, "id": nameColumn, "#": nameColumn,
	"problem": problemColumn, "values": valuesColumn, "": unnamedColumn,
	"note": remarkColumn, "notes": remarkColumn, "comment": remarkColumn, "comments": remarkColumn,
	"remark": remarkColumn, "remarks": remarkColumn, "description": remarkColumn,
}

type column struct {
	role      role
	variables []string // several for a whole vector
}

func parseStarts(path, text string, p *spec.Problem) ([]Start, error) {
	names := newNames(p)
	t, err := parseTable(path, text, func(title string) bool {
		c, err := names.column(title)
		return errors.Is(err, errUnit) || err == nil && (c.role == variableColumn || c.role == valuesColumn)
	})
	if err != nil {
		return nil, err
	}
	columns, err := names.columns(t.header.Cells)
	if err != nil {
		return nil, fault.BadInput("%s:%d: %w", path, t.header.Line, err)
	}
	const maxMistakes = 10
	var starts []Start
	var mistakes []error
	lines := map[string]int{}
	for _, row := range t.rows {
		start, ours, err := readStart(t, row, columns, names)
		if !ours {
			continue
		}
		if start.Name == "" {
			start.Name = strconv.Itoa(len(starts) + 1)
		}
		if first, taken := lines[start.Name]; taken && err == nil {
			err = fmt.Errorf("the start on line %d is also named %s; rename one", first, typed.Quote(start.Name))
		}
		if err != nil && len(mistakes) < maxMistakes {
			mistakes = append(mistakes, fault.BadInput("%s:%d: %w", path, row.Line, err))
		}
		starts, lines[start.Name] = append(starts, start), row.Line
	}
	if len(starts) == 0 {
		return nil, fault.BadInput("%s has no row for the problem %s; add one below the header on line %d", path, typed.Quote(p.Name), t.header.Line)
	}
	if len(mistakes) > 0 {
		return nil, errors.Join(mistakes...)
	}
	return starts, nil
}

// readStart also reports whether the row is meant for this problem.
func readStart(t *table, row sheet.Row, columns []column, names *names) (start Start, ours bool, err error) {
	cells := row.Cells
	for len(cells) > len(columns) && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	for len(cells) < len(columns) && (columns[len(cells)].role == unnamedColumn || columns[len(cells)].role == remarkColumn) {
		cells = append(cells, "")
	}
	if len(cells) != len(columns) {
		return start, true, fmt.Errorf("the row has %s and the header has %d; write a decimal point rather than a comma, "+
			"and leave a cell empty to keep the problem's start", page.Counted(len(cells), "cell"), len(columns))
	}
	for i, c := range columns {
		if c.role == problemColumn && cells[i] != "" && !strings.EqualFold(cells[i], names.problem) {
			return start, false, nil
		}
	}
	start.Values = map[string]float64{}
	for i, c := range columns {
		switch cell := cells[i]; {
		case cell == "":
		case c.role == nameColumn:
			start.Name = cell
		case c.role == unnamedColumn:
			err = fmt.Errorf("column %d holds %s but has no name; name it in the header", i+1, typed.Quote(cell))
		case c.role == valuesColumn:
			err = start.assign(cell, names)
		case c.role == variableColumn:
			var x float64
			if x, err = t.number(cell); err != nil {
				err = fmt.Errorf("column %s: %w", typed.Quote(t.header.Cells[i]), err)
			} else {
				err = start.set(c.variables, x)
			}
		}
		if err != nil {
			break
		}
	}
	return start, true, err
}

var spacedEquals = regexp.MustCompile(` *= *`)

// assign reads a list such as "x1=2 x2=0.5".
func (s *Start) assign(list string, names *names) error {
	values, err := typed.Assignments(strings.Fields(spacedEquals.ReplaceAllString(list, "=")))
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		variables, err := names.find(name)
		if err == nil {
			err = s.set(variables, values[name])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Start) set(variables []string, x float64) error {
	for _, name := range variables {
		if _, twice := s.Values[name]; twice {
			return fmt.Errorf("%s is given twice; keep one", typed.Quote(name))
		}
		s.Values[name] = x
	}
	return nil
}
