package deployment

import (
	"bytes"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	core "k8s.io/api/core/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/cascade/cascade/internal/cluster/deployment/deploymenttest"
)

func TestLabelsAreTextOnEveryObject(t *testing.T) {
	o := kubernetesOptions(defaults)
	o.Labels = map[string]string{"kueue.x-k8s.io/queue-name": "no", "on": "1e3", "null": ""}
	c, _ := apply(t, problemOf(t, withModel("command: fem")), o)
	all := []meta.Object{c.Policies["p-workers"], c.Services["p-worker-top"], c.Claims["p-worker-wing"], slices.Collect(maps.Values(c.ConfigMaps))[0]}
	for _, job := range c.Jobs {
		all = append(all, job, &job.Spec.Template)
	}
	for _, object := range all {
		if !labels.SelectorFromSet(o.Labels).Matches(labels.Set(object.GetLabels())) {
			t.Errorf("%T has the labels %v", object, object.GetLabels())
		}
	}
}

func TestOnlyTheCoordinatorMayCallAWorker(t *testing.T) {
	c := cluster(t, problemOf(t, twoElements), defaults)
	policy := c.Policies["p-workers"].Spec
	for name, job := range c.Jobs {
		selects := func(s *meta.LabelSelector) bool {
			return labels.SelectorFromSet(s.MatchLabels).Matches(labels.Set(job.Spec.Template.Labels))
		}
		admitted := false
		for _, rule := range policy.Ingress {
			if len(rule.Ports) != 1 || rule.Ports[0].Port.String() != metricsPort {
				admitted = admitted || len(rule.From) != 1 || selects(rule.From[0].PodSelector)
			}
		}
		if isWorker := name != "p-coordinator"; selects(&policy.PodSelector) != isWorker || admitted == isWorker {
			t.Errorf("%s is guarded: %t, and admitted: %t", name, selects(&policy.PodSelector), admitted)
		}
	}
	o := kubernetesOptions(defaults)
	o.NoNetworkPolicy = true
	if c, text := apply(t, load(t, "p.yaml"), o); len(c.Policies) > 0 || strings.Contains(text, "networkpolicy") {
		t.Error("--no-network-policy leaves one")
	}
}

func TestPatchesAreMerged(t *testing.T) {
	texts := []string{"no", "27000", "1e3", "2024-01-02", `"{{.}}\n---\nkind: Secret"`, `"a: b # c"`, `"null"`, "'机翼 $HOME'"}
	env := ""
	for i, text := range texts {
		env += fmt.Sprintf("      - {name: V%d, value: %s}\n", i, text)
	}
	writeFiles(t, map[string]string{
		"p.yaml": withModel("command: fem"),
		"all.yaml": "\ufeff---\r\nimagePullSecrets: [{name: 123}]\r\ntolerations: [&spot {key: spot, operator: Exists, tolerationSeconds: 5}]\r\n" +
			"containers: [{imagePullPolicy: Always}, {name: coordinator, resources: {requests: {cpu: 1}}}]\r\n",
		"wing.yaml": `
tolerations: [{key: gpu, value: true}]
securityContext: {fsGroup: null, runAsUser: 1000}
volumes: [{name: tmp, emptyDir: {medium: Memory}}, {name: key, secret: {secretName: key, defaultMode: 0440}}]
containers:
  - name: worker
    securityContext: {readOnlyRootFilesystem: false}
    resources: {limits: {nvidia.com/gpu: 1}}
    volumeMounts: [{name: tmp, mountPath: /scratch}]
    env:
      - {name: HOME, value: /scratch}
` + env,
	})
	o := kubernetesOptions(defaults)
	o.Patches, o.ElementPatches = []string{"all.yaml"}, map[string]string{"wing": "wing.yaml"}
	c, text := apply(t, load(t, "p.yaml"), o)
	plain := cluster(t, load(t, "p.yaml"), defaults)

	wing, top := c.Jobs["p-worker-wing"].Spec.Template.Spec, c.Jobs["p-worker-top"].Spec.Template.Spec
	container := wing.Containers[0]
	var values []string
	for _, variable := range container.Env {
		values = append(values, variable.Value)
	}
	for what, pair := range map[string][2]any{
		"variables":   {values, []string{"/scratch", "no", "27000", "1e3", "2024-01-02", "{{.}}\n---\nkind: Secret", "a: b # c", "null", "机翼 $HOME"}},
		"tolerations": {[]any{len(top.Tolerations), *wing.Tolerations[0].TolerationSeconds, wing.Tolerations[1].Value}, []any{1, int64(5), "true"}},
		"user":        {[]any{*wing.SecurityContext.RunAsUser, wing.SecurityContext.FSGroup == nil, *top.SecurityContext.FSGroup}, []any{int64(1000), true, int64(65532)}},
		"security":    {[]bool{*container.SecurityContext.ReadOnlyRootFilesystem, *container.SecurityContext.AllowPrivilegeEscalation}, []bool{false, false}},
		"volumes":     {[]any{wing.Volumes[0].EmptyDir.Medium, *wing.Volumes[4].Secret.DefaultMode, len(container.VolumeMounts)}, []any{core.StorageMediumMemory, int32(0o440), 5}},
		"limits":      {[]string{container.Resources.Limits.Name("nvidia.com/gpu", "").String(), container.Resources.Limits.Memory().String()}, []string{"1", "3Gi"}},
		"pulling":     {[]any{top.ImagePullSecrets[0].Name, top.Containers[0].ImagePullPolicy, len(top.Containers)}, []any{"123", core.PullAlways, 1}},
		"the command": {deploymenttest.Command(c.Jobs["p-worker-top"]), deploymenttest.Command(plain.Jobs["p-worker-top"])},
		"the totals":  {strings.Contains(text, "requests.cpu=2.1,"), true},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("%s: got %v, want %v", what, pair[0], pair[1])
		}
	}
}

func TestBadPatchesAndLabelsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                               "keys of a pod's spec",
		"- a":                            "keys of a pod's spec",
		"a: [":                           "--patch x.yaml: ",
		"a: 1\na: 2":                     "already defined",
		"a: &a [*a]":                     "--patch x.yaml: ",
		"a: 1\n---\nb: 2":                "one document",
		"spec: {tolerations: []}":        "below a pod's spec",
		"containers: {name: worker}":     "must be a list",
		"\ncontainers: [{name: wroker}]": "line 2: a container's name",
	} {
		writeFiles(t, map[string]string{"p.yaml": twoElements, "x.yaml": text})
		o := kubernetesOptions(defaults)
		o.Patches = []string{"x.yaml"}
		_, err := Kubernetes(new(bytes.Buffer), load(t, "p.yaml"), o)
		wantRefusal(t, err, want)
	}
	o := kubernetesOptions(defaults)
	o.Labels, o.ElementPatches = map[string]string{"a b": "", "c": "d\ne: f", JobLabel: "x"}, map[string]string{"wnig": "absent.yaml"}
	_, err := Kubernetes(new(bytes.Buffer), load(t, "p.yaml"), o)
	for _, want := range []string{`a key of --label is "a b"`, "the value of --label c", "cannot set cascade/job", `did you mean "wing"?`, "absent.yaml"} {
		wantRefusal(t, err, want)
	}
}

func TestTheHeadingHasTheTotalsOfAQuota(t *testing.T) {
	p, o := problemOf(t, withModel("command: fem, concurrency: 4")), kubernetesOptions(defaults)
	o.Memory, o.Replicas = "", map[string]string{"wing": "2"}
	for limit, want := range map[string]string{"": "and no limits.cpu", "500m": "limits.cpu=9\n"} {
		o.CPULimit = limit
		want = "pods=4, persistentvolumeclaims=3, requests.storage=3072Mi\n#   requests.cpu=8.2, requests.memory=4224Mi\n#   limits.memory=6400Mi, " + want
		if _, text := apply(t, p, o); !strings.Contains(text, want) {
			t.Errorf("%s\nis not in\n%s", want, text[:strings.Index(text, "---")])
		}
	}
}
