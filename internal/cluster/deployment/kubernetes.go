package deployment

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/cluster/certs"
	"github.com/cascade/cascade/internal/cluster/placement"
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
	// CPULimit is every container's, or its request if that is higher. Default: none.
	CPULimit string
	// Labels are added to every object and pod.
	Labels map[string]string
	// Patches are files of YAML for every pod's spec, and ElementPatches for those of one element.
	Patches        []string
	ElementPatches map[string]string
	// NoNetworkPolicy is for users who may not create one.
	NoNetworkPolicy bool
}

// maxCommand keeps the coordinator's Job within the 1.5 MiB that a cluster stores for one object.
const maxCommand = 1 << 20

// Kubernetes writes the manifests, with a Job for each container.
func Kubernetes(w io.Writer, p *spec.Problem, o KubernetesOptions) (warnings []string, err error) {
	o.Name = cmp.Or(o.Name, deploymentName(p.Name))
	m := &manifests{KubernetesOptions: o, Totals: &totals{sums: map[string]float64{}}}
	if err := errors.Join(o.check(p), m.readPatches(p)); err != nil {
		return nil, err
	}
	plan, err := newPlan(p, o.Options, platform{
		prefix: o.Name + "-", tls: !o.Insecure, runDir: true, monitored: true, patches: m.patchTexts,
		advice: "see `kubectl describe job,pod -l " + JobLabel + "=HOST` and `kubectl logs job/HOST`",
	})
	if err != nil {
		return nil, err
	}
	if len(strings.Join(plan.coordinator.Args, " ")) > maxCommand {
		return nil, fault.BadInput("the addresses of %d workers do not fit in one Kubernetes object; merge elements, or solve the problem in one pod", len(plan.workers))
	}
	m.Edition = plan.edition
	if m.Problem, err = newConfigMap(o.Name+"-problem", m, plan.problem, nil); err != nil {
		return nil, fault.BadInput("%w; %s", err, useImage)
	}
	for _, c := range plan.containers() {
		if c.Image == DefaultImage {
			plan.warn("a cluster cannot pull %s; push the image to a registry and pass --image, or load it on every node", DefaultImage)
		}
		if err := m.addJob(p, c, plan.problem); err != nil {
			return nil, err
		}
	}
	return plan.warnings, render(w, "kubernetes.yaml.tmpl", m)
}

const useImage = "copy the problem and its models' files into the image, and pass --in-image PATH"

func (o KubernetesOptions) check(p *spec.Problem) error {
	errs := []error{
		nameForm.check("--name", o.Name), o.Resources.check(p, coresForm), coresForm.checkIfSet("--cpu-limit", o.CPULimit),
		capacityForm.check("--storage", o.Storage), classForm.checkIfSet("--storage-class", o.StorageClass), checkLabels(o.Labels),
	}
	if o.PerElement && o.Insecure {
		errs = append(errs, fault.BadInput("--per-element and --insecure exclude each other; pass one"))
	}
	return errors.Join(errs...)
}

type manifests struct {
	KubernetesOptions
	Edition string
	Problem *configMap // nil when the file is in the image
	Jobs    []*job
	Secrets []string
	Totals  *totals

	patches    map[string][]patch // by element; those of all pods are under ""
	patchTexts []string
}

type job struct {
	container
	Deployment *manifests
	Resources  resources
	Secret     string
	TLSFolder  string       // what its own Secret is made from; empty for a shared one
	Files      *configMap   // those that come with this Job; nil when there are none
	ConfigMaps []*configMap // all that it mounts
	Pod        []byte       // the pod's spec
}

func (m *manifests) readPatches(p *spec.Problem) error {
	m.patches = map[string][]patch{}
	var errs []error
	read := func(flag, element, file string) {
		found, err := readPatch(flag, file)
		if err == nil {
			var text []byte
			text, err = yamlText(found.spec)
			m.patches[element], m.patchTexts = append(m.patches[element], found), append(m.patchTexts, element, string(text))
		}
		errs = append(errs, err)
	}
	for _, file := range m.Patches {
		read("--patch", "", file)
	}
	for _, element := range slices.Sorted(maps.Keys(m.ElementPatches)) {
		_, err := placement.Find(p, "--element-patch", element)
		errs = append(errs, err)
		read("--element-patch", element, m.ElementPatches[element])
	}
	return errors.Join(errs...)
}

func (m *manifests) addJob(p *spec.Problem, c container, problem []mount) (err error) {
	j := &job{container: c, Deployment: m, Resources: resourcesOf(p, c, m.KubernetesOptions), Secret: m.Name + "-" + c.Role + "-tls"}
	if m.PerElement && c.IsWorker() && !c.isReplica {
		j.Secret, j.TLSFolder = c.Name+"-tls", filepath.ToSlash(certs.ElementFolder(c.Element))
	}
	if c.isReplica {
		before := m.Jobs[len(m.Jobs)-1]
		j.Secret, j.ConfigMaps = before.Secret, before.ConfigMaps
	} else {
		if j.Files, err = newConfigMap(c.Name, m, c.files, problem); err != nil && c.IsWorker() {
			return fault.BadInput("%w; %s", err, useImage)
		} else if err != nil {
			return fault.BadInput("--from: %w; pass --from %s if that run is on the cluster, or else name its result.json", err, LastRun)
		}
		j.ConfigMaps = slices.DeleteFunc([]*configMap{m.Problem, j.Files}, func(c *configMap) bool { return c == nil })
	}
	patches := m.patches[""]
	if c.IsWorker() {
		patches = slices.Concat(patches, m.patches[c.Element])
	}
	text, pod, err := podSpec(j, patches)
	if err != nil {
		return err
	}
	j.Pod, m.Jobs = text, append(m.Jobs, j)
	if m.Totals.addPod(pod); c.KeepsData {
		m.Totals.sums["persistentvolumeclaims"]++
		m.Totals.sums["requests.storage"] += quantity(m.Storage)
	}
	if !m.Insecure && !slices.Contains(m.Secrets, j.Secret) {
		m.Secrets = append(m.Secrets, j.Secret)
	}
	return nil
}

// LabelLines are the labels of every object.
func (m *manifests) LabelLines() []byte {
	lines := fmt.Appendf(nil, "%s: cascade\n%s: %q\n", programLabel, instanceLabel, m.Name)
	for _, key := range slices.Sorted(maps.Keys(m.Labels)) {
		lines = fmt.Appendf(lines, "%q: %q\n", key, m.Labels[key])
	}
	return lines
}

// LabelLines are the further labels of a Job and its pods.
func (j *job) LabelLines() []byte {
	return fmt.Appendf(nil, "%s: %s\n%s: %q\n%s: %q\n", RoleLabel, j.Role, JobLabel, j.Name, EditionLabel, j.Deployment.Edition)
}
