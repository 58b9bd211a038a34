package deployment

import (
	"bytes"
	"cmp"
	"strconv"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
)

const (
	// A container that runs no program asks for this little, and may grow to its limit.
	littleCPU, littleMemory = "100m", "64Mi"
	// formulaMemory is the default limit of a worker of formulas, because a quota counts every limit in full.
	formulaMemory = "256Mi"
	// A dense matrix over fewVariables has 2 MB. A larger problem gets the usual limit.
	fewVariables = 500
)

// resources has no limit on CPU unless one is asked for, as it only slows a run down.
type resources struct{ CPU, CPULimit, Memory, MemoryLimit string }

func resourcesOf(p *spec.Problem, c container, o KubernetesOptions) resources {
	r := resources{CPU: cmp.Or(o.ElementCPU[c.Element], littleCPU), Memory: littleMemory, MemoryLimit: o.memoryOf(c.Element)}
	switch {
	case c.Simulates():
		r.CPU, r.Memory = cmp.Or(o.ElementCPU[c.Element], o.CPU, strconv.Itoa(c.model.Concurrency)), r.MemoryLimit
	case o.ElementMemory[c.Element] != "" || quantity(r.MemoryLimit) <= quantity(littleMemory):
		r.Memory = r.MemoryLimit
	case c.IsWorker() && c.model == nil && o.Memory == "" && len(p.Variables) <= fewVariables:
		r.MemoryLimit = formulaMemory
	}
	if r.CPULimit = o.CPULimit; o.CPULimit != "" && quantity(o.CPULimit) < quantity(r.CPU) {
		r.CPULimit = r.CPU
	}
	return r
}

// podSpec returns the spec of the job's pod with its patches, as text and as nodes.
func podSpec(j *job, patches []patch) ([]byte, *yaml.Node, error) {
	var text bytes.Buffer
	var document yaml.Node
	if err := render(&text, "pod.yaml.tmpl", j); err != nil {
		return nil, nil, err
	}
	if err := yaml.Unmarshal(text.Bytes(), &document); err != nil {
		return nil, nil, err
	}
	spec := document.Content[0]
	if len(patches) == 0 {
		return text.Bytes(), spec, nil
	}
	for _, p := range patches {
		p.applyTo(spec, j.Role)
	}
	patched, err := yamlText(spec)
	return patched, spec, err
}

func yamlText(n *yaml.Node) ([]byte, error) {
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(n); err != nil {
		return nil, err
	}
	err := encoder.Close()
	return text.Bytes(), err
}
