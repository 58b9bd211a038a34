package deployment

import (
	"maps"
	"slices"
	"testing"
)

// A change that is missed gives a stale answer. One that is seen without need loses a run's progress.
func TestWhatBeginsANewRun(t *testing.T) {
	type deployed struct {
		files map[string]string
		KubernetesOptions
	}
	deploy := func(change func(*deployed)) (edition string, configMaps []string) {
		d := deployed{map[string]string{
			"p.yaml": withModel("command: sh wing.sh, files: [mesh]"), "wing.sh": "a", "mesh/a": "a", "data": "a",
			"env.yaml": "containers: [{env: [{name: A, value: a}]}]", "result.json": "{}",
		}, kubernetesOptions(defaults)}
		d.Include, d.Patches = []string{"data"}, []string{"env.yaml"}
		change(&d)
		writeFiles(t, d.files)
		c, _ := apply(t, load(t, "p.yaml"), d.KubernetesOptions)
		if len(c.Hosts(c.Jobs["p-worker-wing"])) != 1 {
			t.Error("the Service does not select the worker")
		}
		return c.Services["p-worker-wing"].Spec.Selector[EditionLabel], slices.Sorted(maps.Keys(c.ConfigMaps))
	}
	first, firstMaps := deploy(func(*deployed) {})
	for name, c := range map[string]struct {
		change          func(*deployed)
		isNew, newFiles bool
	}{
		"the problem":      {func(d *deployed) { d.files["p.yaml"] += "name: p\n" }, true, true},
		"a script":         {func(d *deployed) { d.files["wing.sh"] = "b" }, true, true},
		"a folder":         {func(d *deployed) { d.files["mesh/b"] = "" }, true, true},
		"an included file": {func(d *deployed) { d.files["data"] = "b" }, true, true},
		"a start":          {func(d *deployed) { d.From = "result.json" }, true, true},
		"a patch":          {func(d *deployed) { d.files["env.yaml"] = "containers: [{env: [{name: A, value: b}]}]" }, true, false},
		"an image":         {func(d *deployed) { d.ElementImages = map[string]string{"wing": "fem:2"} }, true, false},
		"a strategy":       {func(d *deployed) { d.SolveFlags = []string{"--strategy=tdqa"} }, true, false},
		"the command":      {func(d *deployed) { d.Command = "evaluate" }, true, false},
		"the last run":     {func(d *deployed) { d.From = LastRun }, true, false},
		"a limit":          {func(d *deployed) { d.SolveFlags = []string{"--max-runs=9", "--timeout=1h"} }, false, false},
		"a comment":        {func(d *deployed) { d.files["env.yaml"] += " # why" }, false, false},
		"resources": {func(d *deployed) {
			d.Memory, d.Labels, d.Replicas = "9Gi", map[string]string{"a": "b"}, map[string]string{"wing": "2"}
		}, false, false},
	} {
		if edition, configMaps := deploy(c.change); (edition != first) != c.isNew || slices.Equal(configMaps, firstMaps) == c.newFiles {
			t.Errorf("%s: %s with %q, after %s with %q", name, edition, configMaps, first, firstMaps)
		}
	}
}
