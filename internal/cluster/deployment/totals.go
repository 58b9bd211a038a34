package deployment

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"
)

// totals are what all pods together count against a quota, under the quota's names.
type totals struct {
	sums      map[string]float64
	unlimited bool // some container has no limit on CPU
}

// addPod counts the containers that run side by side.
func (t *totals) addPod(spec *yaml.Node) {
	t.sums["pods"]++
	containers := slices.Clone(valueOf(spec, "containers").Content)
	if first := valueOf(spec, "initContainers"); first != nil {
		for _, c := range first.Content {
			if textOf(c, "restartPolicy") == "Always" {
				containers = append(containers, c)
			}
		}
	}
	for _, c := range containers {
		resources := valueOf(c, "resources")
		t.unlimited = t.unlimited || valueOf(valueOf(resources, "limits"), "cpu") == nil
		for _, kind := range []string{"requests", "limits"} {
			amounts := valueOf(resources, kind)
			for i := 0; amounts != nil && amounts.Kind == yaml.MappingNode && i < len(amounts.Content); i += 2 {
				t.sums[kind+"."+amounts.Content[i].Value] += quantity(amounts.Content[i+1].Value)
			}
		}
	}
}

// Lines are for the manifests' heading.
func (t *totals) Lines() []string {
	cores := func(name string) string {
		return name + "=" + strconv.FormatFloat(math.Round(t.sums[name]*1000)/1000, 'f', -1, 64)
	}
	size := func(name string) string { return fmt.Sprintf("%s=%.0fMi", name, math.Ceil(t.sums[name]/(1<<20))) }
	limit := cores("limits.cpu")
	if t.unlimited {
		limit = "and no limits.cpu; if a quota counts that, pass --cpu-limit"
	}
	return []string{
		fmt.Sprintf("pods=%.0f, persistentvolumeclaims=%.0f, %s", t.sums["pods"], t.sums["persistentvolumeclaims"], size("requests.storage")),
		cores("requests.cpu") + ", " + size("requests.memory"),
		size("limits.memory") + ", " + limit,
	}
}

var quantityPattern = regexp.MustCompile(`^(.*?)(m|[kKMGTPE]i?)?$`)

// quantity reads an amount as Kubernetes writes it, such as 500m or 4Gi. Anything else is 0.
func quantity(text string) float64 {
	parts := quantityPattern.FindStringSubmatch(text)
	if parts == nil {
		return 0
	}
	number, _ := strconv.ParseFloat(parts[1], 64)
	prefix, binary := strings.CutSuffix(parts[2], "i")
	power := float64(1 + strings.Index("KMGTPE", strings.ToUpper(prefix)))
	switch {
	case prefix == "":
		return number
	case prefix == "m":
		return number / 1000
	case binary:
		return number * math.Pow(1024, power)
	}
	return number * math.Pow(1000, power)
}
