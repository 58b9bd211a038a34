package deployment

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/cluster/placement"
	"github.com/cascade/cascade/internal/input/spec"
)

// Resources say what a scheduler sets aside.
type Resources struct {
	// CPU is for each worker that runs a program. Default: the model's concurrency.
	CPU string
	// Memory is for each worker, and for the coordinator.
	Memory string
	// ElementCPU and ElementMemory replace these for single elements.
	ElementCPU, ElementMemory map[string]string
}

func (r Resources) check(p *spec.Problem, cores form) error {
	return errors.Join(
		cores.checkIfSet("--cpu", r.CPU), capacityForm.check("--memory", r.Memory),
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

func (r Resources) memoryOf(element string) string { return cmp.Or(r.ElementMemory[element], r.Memory) }

// mebibytes reads a size that has capacityForm, and rounds it up.
func mebibytes(size string) int {
	size, binary := strings.CutSuffix(size, "i")
	step := 1000.0
	if binary {
		step = 1024
	}
	number, _ := strconv.ParseFloat(size[:len(size)-1], 64)
	power := 2 + strings.Index("MGT", size[len(size)-1:])
	return int(math.Ceil(min(number*math.Pow(step, float64(power))/(1<<20), math.MaxInt32)))
}
