package subproblem

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"strconv"

	"github.com/cascade/cascade/internal/element/learner"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// tableDigits drops the stray digits that a change of units leaves. They would hide how finely the model prints.
const tableDigits = 13

// tablesOf returns a model's tables of earlier runs, and adds them to the element's digest: they change the course of a solve.
func tablesOf(m *spec.Model, digest io.Writer) (tables []learner.Table) {
	for t, source := range m.Runs {
		table, content := learner.Table{Name: source.File}, sha256.New()
		for _, row := range source.Rows {
			sample := fit.Sample{X: row.Inputs, Y: flushed(row.Outputs), Table: t + 1}
			for k, y := range sample.Y {
				sample.Y[k], _ = strconv.ParseFloat(strconv.FormatFloat(y, 'g', tableDigits, 64), 64)
			}
			table.Rows, table.Lines = append(table.Rows, sample), append(table.Lines, row.Line)
			fmt.Fprint(content, record.Key(sample.X), record.Key(sample.Y))
		}
		table.Digest = hex.EncodeToString(content.Sum(nil))
		fmt.Fprint(digest, table.Digest)
		tables = append(tables, table)
	}
	return tables
}

// mayRun reports whether the model may be run at these inputs.
func (h *hosted) mayRun(inputs []float64) bool {
	for i, j := range h.inputs {
		if v := h.variables[j]; inputs[i] < v.Lower || inputs[i] > v.Upper || v.Nearest(inputs[i]) != inputs[i] {
			return false
		}
	}
	return true
}
