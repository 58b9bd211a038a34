package study

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/output/csvtext"
	"github.com/cascade/cascade/internal/view/page"
)

var csvHeader = []string{
	"problem", "strategy", "classic", "beta", "tolerance", "start", "status", "evaluations", "rounds", "iterations",
	"error", "relative_error", "objective", "max_inconsistency", "max_violation", "optimality", "failed_evaluations", "seconds", "message", "warnings",
	"models", "multiplier_updates", "finished_by", "takeovers",
}

func writeCSV(path string, all []*Findings) error {
	records := [][]string{csvHeader}
	for _, f := range all {
		for _, r := range f.Rows() {
			beta := ""
			if r.Beta != 0 {
				beta = cell(r.Beta)
			}
			records = append(records, []string{
				csvtext.Escape(f.Problem), r.Strategy, strconv.FormatBool(r.Classic), beta, cell(r.Tolerance), startCell(r.Start),
				csvtext.Escape(string(r.Status)), strconv.Itoa(r.Evaluations), strconv.Itoa(r.Rounds), strconv.Itoa(r.Iterations),
				cell(r.Error), cell(r.RelativeError), cell(r.Objective), cell(r.MaxInconsistency), cell(r.MaxViolation), cell(r.Optimality),
				strconv.Itoa(r.FailedEvaluations), cell(r.Seconds), csvtext.Escape(r.Message), csvtext.Escape(strings.Join(r.Warnings, " | ")),
				csvtext.Escape(r.Method.Models), strconv.Itoa(r.Method.MultiplierUpdates), csvtext.Escape(r.Method.FinishedBy), strconv.Itoa(r.Method.Takeovers),
			})
		}
	}
	var data bytes.Buffer
	if err := csv.NewWriter(&data).WriteAll(records); err != nil {
		return err
	}
	return page.Save(path, data.Bytes())
}

func cell[T ~float64](x T) string {
	if !page.Finite(float64(x)) {
		return ""
	}
	return strconv.FormatFloat(float64(x), 'g', -1, 64)
}

// startCell leaves a start's number as it is: a spreadsheet shows that unchanged.
func startCell(name string) string {
	if n, err := strconv.ParseUint(name, 10, 32); err == nil && strconv.FormatUint(n, 10) == name {
		return name
	}
	return csvtext.Escape(name)
}
