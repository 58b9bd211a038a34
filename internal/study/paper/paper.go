// Package paper holds the starts of the study by DorMohammadi and Rais-Rohani
// (Applied Mathematics 3, 2012, 1448-1462), and the optima of the examples.
package paper

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"strconv"
	"strings"

	"github.com/cascade/cascade/examples"
)

func read(name string) []byte { return must(examples.Files.ReadFile("paper/" + name)) }

// Problems returns the names of the examples that are the paper's Problems 1, 2 and 3.
func Problems() []string { return []string{"gp7", "gp14", "poly7"} }

// Starts returns a problem's published starts, in the paper's order. Variables
// that a start does not name keep the start in the example's file.
func Starts(problem string) []map[string]float64 {
	var starts []map[string]float64
	for _, row := range must(csv.NewReader(bytes.NewReader(read("starts.csv"))).ReadAll()) {
		if row[0] != problem {
			continue
		}
		start := map[string]float64{}
		for assignment := range strings.FieldsSeq(row[2]) {
			name, value, _ := strings.Cut(assignment, "=")
			start[name] = must(strconv.ParseFloat(value, 64))
		}
		starts = append(starts, start)
	}
	return starts
}

// Optimum returns the best objective and design of an example. The design is nil
// where none is recorded.
func Optimum(problem string) (objective float64, design map[string]float64) {
	var optima map[string]struct {
		Objective float64
		Variables map[string]float64
	}
	must(0, json.Unmarshal(read("optima.json"), &optima))
	return optima[problem].Objective, optima[problem].Variables
}

// must is for the embedded files, which the tests read in full.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
