package deployment

import (
	"fmt"
	"slices"
	"strings"
)

// maxComponents is Slurm's limit on the parts of a heterogeneous job.
const maxComponents = 128

// modestMemory, in MiB, is what a node of any cluster has.
const modestMemory = 32 << 10

// slot is the room of one task: a worker, a simulation or the coordinator.
type slot struct {
	Cores  int
	memory int // in MiB
}

// task says what fills a slot.
type task int

const (
	light      task = iota // the coordinator, or a worker that runs no program itself
	simulator              // a worker that runs programs, and holds its slot throughout
	simulation             // one of the steps that take turns
)

// component is a part of a Slurm job. Its slots are alike, so any step fits any free one.
type component struct {
	slot
	Flags []string // the job's, and then its own
	Users []string // for a comment

	tasks   [simulation + 1]int
	private bool // it has flags of its own
}

// Tasks counts all kinds.
func (c component) Tasks() int { return c.tasks[light] + c.tasks[simulator] + c.tasks[simulation] }

// valueOfFlag returns the last value of a flag, as sbatch takes it.
func (c component) valueOfFlag(name string) (value string, given bool) {
	for _, flag := range slices.Backward(c.Flags) {
		if key, value, _ := strings.Cut(flag, "="); key == name {
			return value, true
		}
	}
	return "", false
}

func (c component) isExclusive() bool {
	whose, given := c.valueOfFlag("--exclusive")
	return given && whose == ""
}

// components are as few as can be, because Slurm starts a job only when it can
// plan each of them on nodes of its own.
type components struct {
	List []component

	flags    []string // of the whole job
	licences []string
}

func newComponents(flags []string) *components {
	all := &components{}
	all.flags = all.takeLicences(flags)
	return all
}

// takeLicences returns the other flags.
func (all *components) takeLicences(flags []string) (others []string) {
	for _, flag := range flags {
		if list, found := strings.CutPrefix(flag, "--licenses="); found {
			all.licences = append(all.licences, list)
		} else {
			others = append(others, flag)
		}
	}
	return others
}

// reserve returns the number of the component that gets the tasks.
func (all *components) reserve(s slot, kind task, count int, flags []string, user string) int {
	flags = all.takeLicences(flags)
	i := slices.IndexFunc(all.List, func(c component) bool { return c.slot == s && !c.private && len(flags) == 0 })
	if i < 0 {
		i, all.List = len(all.List), append(all.List, component{slot: s, Flags: slices.Concat(all.flags, flags), private: len(flags) > 0})
	}
	c := &all.List[i]
	c.tasks[kind], c.Users = c.tasks[kind]+count, append(c.Users, user)
	return i
}

// Licences is the flag of the first component, the only one that may ask for any from Slurm 23.02 on.
func (all *components) Licences() string {
	if len(all.licences) == 0 {
		return ""
	}
	return "--licenses=" + strings.Join(all.licences, ",")
}

// ByCore tells whether memory is asked for by the core. A partition of whole nodes multiplies that by all
// of a node's cores, and may refuse the product. But memory by the node must allow for all tasks on one
// node, which suits only a small job. One job cannot mix the two.
func (all *components) ByCore() bool {
	return slices.ContainsFunc(all.List, func(c component) bool {
		_, asked := c.valueOfFlag("--mem-per-cpu")
		return asked || c.Tasks() > 1 && c.Tasks()*c.memory > modestMemory && !c.isExclusive()
	})
}

// MemoryFlag is for sbatch.
func (all *components) MemoryFlag(c component) string {
	switch {
	case all.ByCore():
		return c.memoryByCore()
	case c.isExclusive():
		return "--mem=0" // all of each node's
	}
	return fmt.Sprintf("--mem=%dM", c.Tasks()*c.memory)
}

func (s slot) memoryByCore() string {
	return fmt.Sprintf("--mem-per-cpu=%dM", (s.memory+s.Cores-1)/s.Cores)
}

// stepFlags place one task in component i.
func (all *components) stepFlags(i int, kind task) []string {
	c := all.List[i]
	flags := []string{fmt.Sprint("--cpus-per-task=", c.Cores), fmt.Sprintf("--mem=%dM", c.memory)}
	if all.ByCore() {
		flags[1] = c.memoryByCore()
	}
	if len(all.List) > 1 {
		flags = append(flags, fmt.Sprint("--het-group=", i))
	}
	return append(flags, c.deviceFlags(kind)...)
}
