package deployment

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
)

// KubernetesOptions control Kubernetes.
type KubernetesOptions struct {
	Options
	// Name starts every object's name. Default: from the problem's.
	Name string
	// CPU and Memory are for each worker that runs a command. CPU defaults to the model's concurrency.
	CPU, Memory string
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
		coresForm.checkIfSet("--cpu", o.CPU),
		capacityForm.check("--memory", o.Memory),
		capacityForm.check("--storage", o.Storage),
		classForm.checkIfSet("--storage-class", o.StorageClass),
	); err != nil {
		return nil, err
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
		j := job{container: c, Deployment: &m, Resources: resourcesOf(c, o)}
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
	Files      *configMap   // its model's; nil when there are none
	ConfigMaps []*configMap // all that it mounts
}

// resources has no limit on CPU, which would only slow a run down.
type resources struct{ CPU, Memory, MemoryLimit string }

func resourcesOf(c container, o KubernetesOptions) resources {
	if c.Simulates() {
		return resources{cmp.Or(o.CPU, strconv.Itoa(c.model.Concurrency)), o.Memory, o.Memory}
	}
	return resources{"100m", "64Mi", "2Gi"}
}
