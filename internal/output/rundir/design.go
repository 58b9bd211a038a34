package rundir

import (
	"cmp"
	"encoding/json"
	"math"
	"os"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// Design is what a later run takes from a result.
type Design struct {
	Values    map[string]spec.Guess
	Tolerance float64       // that it met; 0 if it met none
	Earlier   *spec.Earlier // nil unless the path is a folder
}

// ReadDesign reads a result.json, or the folder of a run, which need not have ended.
func ReadDesign(path string) (Design, error) {
	data, err := resultAt(path)
	if err != nil {
		return Design{}, fault.BadInput("--from: %w", err)
	}
	var result struct {
		Status      string
		Tolerance   float64
		Objective   *float64
		Uncertainty *float64 `json:"objective_uncertainty"`
		Scatter     struct{ Prices map[string]*float64 }
		Variables   map[string]*float64
		Bounds      []struct {
			Variable, Unit string
			Start          float64
		}
	}
	text, err := typed.Decode(data) // a shell may have saved it as UTF-16
	if err == nil {
		err = json.Unmarshal([]byte(text), &result)
	}
	if err != nil {
		return Design{}, fault.BadInput("--from: %s is not a result: %w; name a result.json, or a run's folder", path, err)
	}
	described := map[string]spec.Guess{}
	for _, b := range result.Bounds {
		described[b.Variable] = spec.Guess{Size: math.Abs(b.Start), Unit: b.Unit}
	}
	design := Design{Values: map[string]spec.Guess{}}
	for name, value := range result.Variables {
		if value != nil {
			design.Values[name] = spec.Guess{Value: *value, Size: described[name].Size, Unit: described[name].Unit}
		}
	}
	if len(design.Values) == 0 {
		return Design{}, fault.BadInput(`--from: %s has no design; it needs {"variables": {"NAME": 1.5}}, as in a result.json`, path)
	}
	if result.Status == "converged" || result.Status == "feasible" {
		design.Tolerance = result.Tolerance
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		unknown := new(math.NaN())
		design.Earlier = &spec.Earlier{
			Folder: path, Converged: result.Status == "converged", Objective: *cmp.Or(result.Objective, unknown), Uncertainty: *cmp.Or(result.Uncertainty, unknown),
			UnderScatter: len(result.Scatter.Prices) > 0,
		}
	}
	return design, nil
}

func resultAt(path string) ([]byte, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return os.ReadFile(path)
	}
	run, err := Read(path)
	if err != nil {
		return nil, err
	}
	return run.Result, nil
}
