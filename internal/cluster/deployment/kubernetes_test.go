package deployment

import (
	"bytes"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"

	"github.com/cascade/cascade/internal/cluster/deployment/deploymenttest"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/folder"
)

func kubernetesOptions(o Options) KubernetesOptions {
	return KubernetesOptions{Options: o, Resources: Resources{Memory: "3Gi"}, Storage: "1Gi"}
}

func cluster(t *testing.T, p *spec.Problem, o Options) *deploymenttest.Cluster {
	t.Helper()
	c, _ := apply(t, p, kubernetesOptions(o))
	return c
}

func apply(t *testing.T, p *spec.Problem, o KubernetesOptions) (_ *deploymenttest.Cluster, text string) {
	t.Helper()
	var manifests bytes.Buffer
	if _, err := Kubernetes(&manifests, p, o); err != nil {
		t.Fatal(err)
	}
	return deploymenttest.Apply(t, manifests.Bytes()), manifests.String()
}

func processesOf(c *deploymenttest.Cluster) (workers map[string]process, coordinator process) {
	workers = map[string]process{}
	for _, job := range c.Jobs {
		p := process{job.Spec.Template.Spec.Containers[0].Image, deploymenttest.Command(job)}
		if hosts := c.Hosts(job); len(hosts) > 0 {
			workers[strings.Join(hosts, " and ")] = p
		} else {
			coordinator = p
		}
	}
	return workers, coordinator
}

func filesOf(t *testing.T, c *deploymenttest.Cluster, job string) map[string]deploymenttest.File {
	t.Helper()
	for _, volume := range c.Jobs[job].Spec.Template.Spec.Volumes {
		if volume.Projected != nil {
			return c.Files(t, volume.Projected)
		}
	}
	return nil
}

// actionOn applies the first rule that matches, as the Job controller does.
func actionOn(job *batch.Job, code int32, evicted bool) batch.PodFailurePolicyAction {
	for _, rule := range job.Spec.PodFailurePolicy.Rules {
		if codes := rule.OnExitCodes; codes != nil && slices.Contains(codes.Values, code) == (codes.Operator == "In") {
			return rule.Action
		}
		if evicted && slices.Contains(rule.OnPodConditions, batch.PodFailurePolicyOnPodConditionsPattern{Type: core.DisruptionTarget, Status: "True"}) {
			return rule.Action
		}
	}
	return "Count"
}

func TestJobsRetryOnlyWhatMayPass(t *testing.T) {
	c := cluster(t, problemOf(t, twoElements), defaults)
	for name, job := range c.Jobs {
		for code, want := range map[int32]batch.PodFailurePolicyAction{
			1: "Count", 137: "Count", 2: "FailJob", 3: "FailJob", 4: "FailJob", 5: "FailJob", 130: "Ignore", 143: "Ignore",
		} {
			if got, evicted := actionOn(job, code, false), actionOn(job, code, true); got != want || evicted != "Ignore" {
				t.Errorf("%s on exit %d: %s, and %s if evicted; want %s and Ignore", name, code, got, evicted, want)
			}
		}
		if policy := job.Spec.Template.Spec.RestartPolicy; policy != core.RestartPolicyNever {
			t.Errorf("%s: a failure policy does not go with the restart policy %s", name, policy)
		}
	}
	if modes := c.Claims["p-coordinator"].Spec.AccessModes; len(modes) != 1 || modes[0] != core.ReadWriteOncePod {
		t.Errorf("with %v, a second coordinator would exit 2 and fail the Job", modes)
	}
}

func TestPodsAreRestricted(t *testing.T) {
	c := cluster(t, problemOf(t, withModel("command: fem, concurrency: 4")), defaults)
	for name, job := range c.Jobs {
		pod := job.Spec.Template.Spec
		container := pod.Containers[0]
		security := container.SecurityContext
		if !*pod.SecurityContext.RunAsNonRoot || pod.SecurityContext.SeccompProfile.Type != "RuntimeDefault" ||
			*security.AllowPrivilegeEscalation || !*security.ReadOnlyRootFilesystem || security.Capabilities.Drop[0] != "ALL" ||
			*pod.AutomountServiceAccountToken || *pod.EnableServiceLinks {
			t.Errorf("%s is not restricted", name)
		}
		secret := pod.Volumes[len(pod.Volumes)-1].Secret
		if secret.SecretName != "p-"+container.Name+"-tls" || *secret.DefaultMode != 0o440 || slices.Contains(container.Args, "--insecure") {
			t.Errorf("%s has %v and runs %q", name, secret, container.Args)
		}
	}
	resources := c.Jobs["p-worker-wing"].Spec.Template.Spec.Containers[0].Resources
	if resources.Requests.Cpu().Value() != 4 || resources.Limits.Memory().Value() != 3<<30 {
		t.Errorf("the simulation has %v", resources)
	}
}

func TestResourcesAndSecretsByElement(t *testing.T) {
	o := kubernetesOptions(defaults)
	o.PerElement, o.ElementCPU, o.ElementMemory = true, map[string]string{"wing": "6"}, map[string]string{"wing": "9Gi"}
	var manifests bytes.Buffer
	if _, err := Kubernetes(&manifests, problemOf(t, withModel("command: fem")), o); err != nil {
		t.Fatal(err)
	}
	jobs := deploymenttest.Apply(t, manifests.Bytes()).Jobs
	for name, want := range map[string]string{"p-coordinator": "100m 3Gi", "p-worker-top": "100m 3Gi", "p-worker-wing": "6 9Gi"} {
		pod := jobs[name].Spec.Template.Spec
		resources, secret := pod.Containers[0].Resources, pod.Volumes[len(pod.Volumes)-1].Secret.SecretName
		if got := resources.Requests.Cpu().String() + " " + resources.Limits.Memory().String(); got != want {
			t.Errorf("%s has %s, want %s", name, got, want)
		}
		if secret != name+"-tls" || !strings.Contains(manifests.String(), "create secret generic "+secret) {
			t.Errorf("%s has the Secret %s", name, secret)
		}
	}
}

func TestAnEmptyFolderReachesTheModel(t *testing.T) {
	writeFiles(t, map[string]string{"p.yaml": withModel("command: fem, files: [case]"), "case/mesh": ""})
	if err := os.Mkdir("case/results", 0o755); err != nil {
		t.Fatal(err)
	}
	volume := t.TempDir()
	deploymenttest.WriteVolume(t, volume, filesOf(t, cluster(t, load(t, "p.yaml"), defaults), "p-worker-wing"))
	var seen []string
	err := folder.Walk(filepath.Join(volume, "case"), "case", func(_, name string, _ fs.FileInfo) error {
		seen = append(seen, filepath.ToSlash(name))
		return nil
	})
	if want := []string{"case", "case/mesh", "case/results"}; err != nil || !slices.Equal(seen, want) {
		t.Errorf("the model gets %q (%v), want %q", seen, err, want)
	}
}

func TestConfigMapsCarryFilesByteForByte(t *testing.T) {
	files := map[string]string{
		"p.yaml":        "\ufeff" + strings.ReplaceAll(withModel("command: ./run, files: [data]"), "\n", "\r\n"),
		"run":           "#!/bin/sh\n",
		"data/$(a) b/σ": "",
	}
	random := rand.New(rand.NewPCG(3, 4))
	pieces := []string{"a", "a", "\n", "\n", " ", "---", "...", "#", "σ", "%", "\t", "\r", "\xff", "\x00", "\u0085", "\u2028"}
	for i := range 600 {
		var content string
		for range random.IntN(8) {
			content += pieces[random.IntN(1+i%len(pieces))]
		}
		files["data/"+strconv.Itoa(i)] = content + "\n"[:min(1, i%5)]
	}
	writeFiles(t, files)
	c := cluster(t, load(t, "p.yaml"), defaults)

	carried := filesOf(t, c, "p-worker-wing")
	for name, want := range files {
		if got, found := carried[name]; !found || string(got.Content) != want || (got.Mode&0o001 != 0) != (name == "run") {
			t.Errorf("%s: got %q with mode %v, want %q", name, got.Content, got.Mode, want)
		}
	}
	shown := 0
	for _, configMap := range c.ConfigMaps {
		shown += len(configMap.Data)
	}
	if shown < 100 {
		t.Errorf("only %d files are shown as text", shown)
	}
	if others := slices.Collect(maps.Keys(filesOf(t, c, "p-worker-top"))); !slices.Equal(others, []string{"p.yaml"}) {
		t.Errorf("a worker with no model sees %q", others)
	}
}

func TestWhatAConfigMapCannotHoldGoesInTheImage(t *testing.T) {
	large := strings.Repeat("# a long comment\n", maxConfigMap/16)
	for want, files := range map[string]map[string]string{
		"p.yaml brings the ConfigMap p-problem to": {"p.yaml": twoElements + large},
		"mesh brings the ConfigMap p-worker-wing":  {"p.yaml": withModel("command: fem, files: [mesh]"), "mesh": large},
		`cannot hold "..mesh"`:                     {"p.yaml": withModel("command: fem, files: [..mesh]"), "..mesh": ""},
	} {
		writeFiles(t, files)
		p, o := load(t, "p.yaml"), defaults
		_, err := Kubernetes(new(bytes.Buffer), p, kubernetesOptions(o))
		wantRefusal(t, err, want)
		wantRefusal(t, err, "--in-image")

		o.InImage = "/opt/p.yaml"
		if c := cluster(t, p, o); len(c.ConfigMaps) > 0 || filesOf(t, c, "p-worker-wing") != nil {
			t.Error("--in-image still mounts files")
		}
	}
}

func TestALinkThatLoopsIsRefused(t *testing.T) {
	writeFiles(t, map[string]string{"p.yaml": withModel("command: fem, files: [data]"), "data/a": ""})
	if err := os.Symlink(".", "data/loop"); err != nil {
		t.Skip(err)
	}
	_, err := Kubernetes(new(bytes.Buffer), load(t, "p.yaml"), kubernetesOptions(defaults))
	wantRefusal(t, err, "to a folder that holds it")
}

func TestKubernetesFlagsAreChecked(t *testing.T) {
	_, err := Kubernetes(new(bytes.Buffer), problemOf(t, twoElements), KubernetesOptions{
		Options: defaults, Name: "Wing", Resources: Resources{CPU: "0", Memory: "512m"}, Storage: "10", StorageClass: "a b",
	})
	for _, want := range []string{`--name is "Wing"`, `--cpu is "0"`, `--memory is "512m"`, `--storage is "10"`, `--storage-class is "a b"`} {
		wantRefusal(t, err, want)
	}
}
