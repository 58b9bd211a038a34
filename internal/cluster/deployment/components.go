package deployment

import (
	"fmt"
	"slices"
)

// maxComponents is Slurm's limit on the parts of a heterogeneous job.
const maxComponents = 128

// slot is the room of one task: a worker, a simulation or the coordinator.
type slot struct {
	Cores      int
	CoreMemory int // in MiB; a job cannot mix --mem-per-cpu with --mem
}

func newSlot(cores int, memory string) slot {
	return slot{cores, (mebibytes(memory) + cores - 1) / cores}
}

// component is a part of a Slurm job. Its slots are alike, so any step fits any free one.
type component struct {
	slot
	Tasks int
	Flags []string // its own
	Users []string // for a comment
}

// components are as few as can be, because Slurm starts a job only when it can
// plan each of them on nodes of its own.
type components []component

// reserve returns the number of the component that gets the tasks.
func (all *components) reserve(s slot, tasks int, flags []string, user string) int {
	i := slices.IndexFunc(*all, func(c component) bool { return c.slot == s && len(c.Flags)+len(flags) == 0 })
	if i < 0 {
		i, *all = len(*all), append(*all, component{slot: s, Flags: flags})
	}
	c := &(*all)[i]
	c.Tasks, c.Users = c.Tasks+tasks, append(c.Users, user)
	return i
}

// stepFlags place one task in component i.
func (all components) stepFlags(i int) []string {
	flags := []string{fmt.Sprint("--cpus-per-task=", all[i].Cores), fmt.Sprintf("--mem-per-cpu=%dM", all[i].CoreMemory)}
	if len(all) > 1 {
		flags = append(flags, fmt.Sprint("--het-group=", i))
	}
	return flags
}
