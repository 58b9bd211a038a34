package deployment

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/cluster/placement"
	"github.com/cascade/cascade/internal/input/spec"
)

// Resources say what a scheduler sets aside.
type Resources struct {
	// CPU is for each worker that runs a program. Default: the model's concurrency.
	CPU string
	// Memory is for each worker, and for the coordinator. Default: usualMemory, or less for formulas on Kubernetes.
	Memory string
	// ElementCPU and ElementMemory replace these for single elements.
	ElementCPU, ElementMemory map[string]string
}

func (r Resources) check(p *spec.Problem, cores form) error {
	return errors.Join(
		cores.checkIfSet("--cpu", r.CPU), capacityForm.checkIfSet("--memory", r.Memory),
		cores.checkEach(p, "--element-cpu", r.ElementCPU), capacityForm.checkEach(p, "--element-memory", r.ElementMemory),
	)
}

// checkEach checks the names and the values of a flag that is given by element.
func (f form) checkEach(p *spec.Problem, flag string, values map[string]string) error {
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(values)) {
		_, err := placement.Find(p, flag, name)
		errs = append(errs, err, f.check(flag, values[name]))
	}
	return errors.Join(errs...)
}

const usualMemory = "2Gi"

func (r Resources) memoryOf(element string) string {
	return cmp.Or(r.ElementMemory[element], r.Memory, usualMemory)
}

// mebibytes reads a size that has capacityForm, and rounds it up.
func mebibytes(size string) int {
	return int(math.Ceil(min(quantity(size)/(1<<20), math.MaxInt32)))
}
