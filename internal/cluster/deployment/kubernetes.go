package deployment

import (
	"cmp"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/cluster/certs"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
)

// KubernetesOptions control Kubernetes.
type KubernetesOptions struct {
	Options
	Resources
	// Name starts every object's name. Default: from the problem's.
	Name string
	// PerElement gives each worker a Secret of its own, with its element's certificate.
	PerElement bool
	// Storage is each volume's size, and StorageClass its class. Default: the cluster's class.
	Storage, StorageClass string
}

// maxCommand keeps the coordinator's Job within the 1.5 MiB that a cluster stores for one object.
const maxCommand = 1 << 20

// Kubernetes writes the manifests, with a Job for each container.
func Kubernetes(w io.Writer, p *spec.Problem, o KubernetesOptions) (warnings []string, err error) {
	o.Name = cmp.Or(o.Name, deploymentName(p.Name))
	if err := errors.Join(
		nameForm.check("--name", o.Name),
		o.Resources.check(p, coresForm),
		capacityForm.check("--storage", o.Storage),
		classForm.checkIfSet("--storage-class", o.StorageClass),
	); err != nil {
		return nil, err
	}
	if o.PerElement && o.Insecure {
		return nil, fault.BadInput("--per-element and --insecure exclude each other; pass one")
	}
	plan, err := newPlan(p, o.Options, platform{prefix: o.Name + "-", tls: !o.Insecure, runDir: true, monitored: true})
	if err != nil {
		return nil, err
	}
	if len(strings.Join(plan.coordinator.Args, " ")) > maxCommand {
		return nil, fault.BadInput("the addresses of %d workers do not fit in one Kubernetes object; merge elements, or solve the problem in one pod", len(plan.workers))
	}

	m := manifests{KubernetesOptions: o}
	if m.Problem, err = newConfigMap(o.Name+"-problem", &m, plan.problem, nil); err != nil {
		return nil, err
	}
	for _, c := range plan.containers() {
		j := job{container: c, Deployment: &m, Resources: resourcesOf(c, o), Secret: o.Name + "-" + c.Role + "-tls"}
		if o.PerElement && c.IsWorker() {
			j.Secret, j.TLSFolder = c.Name+"-tls", filepath.ToSlash(certs.ElementFolder(c.Element))
		}
		if c.Image == DefaultImage {
			plan.warn("a cluster cannot pull %s; push the image to a registry and pass --image, or load it on every node", DefaultImage)
		}
		if j.Files, err = newConfigMap(c.Name, &m, c.files, plan.problem); err != nil {
			return nil, err
		}
		j.ConfigMaps = slices.DeleteFunc([]*configMap{m.Problem, j.Files}, func(c *configMap) bool { return c == nil })
		m.Jobs = append(m.Jobs, j)
	}
	return plan.warnings, render(w, "kubernetes.yaml.tmpl", m)
}

type manifests struct {
	KubernetesOptions
	Problem *configMap // nil when the file is in the image
	Jobs    []job
}

type job struct {
	container
	Deployment *manifests
	Resources  resources
	Secret     string
	TLSFolder  string       // what its own Secret is made from; empty for a shared one
	Files      *configMap   // its model's; nil when there are none
	ConfigMaps []*configMap // all that it mounts
}

// resources has no limit on CPU, which would only slow a run down.
type resources struct{ CPU, Memory, MemoryLimit string }

// A container that runs no program asks for little, and may grow to its limit.
func resourcesOf(c container, o KubernetesOptions) resources {
	const littleCPU, littleMemory = "100m", "64Mi"
	cpu, memory := o.ElementCPU[c.Element], o.memoryOf(c.Element)
	switch {
	case c.Simulates():
		return resources{cmp.Or(cpu, o.CPU, strconv.Itoa(c.model.Concurrency)), memory, memory}
	case o.ElementMemory[c.Element] != "" || mebibytes(memory) <= mebibytes(littleMemory):
		return resources{cmp.Or(cpu, littleCPU), memory, memory}
	}
	return resources{cmp.Or(cpu, littleCPU), littleMemory, memory}
}
