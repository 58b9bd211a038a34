package deployment

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// A DNS label has 63 characters: the deployment's name, "-worker-" and the element's.
const (
	maxDeploymentName = 24
	maxElementName    = 63 - maxDeploymentName - len("-worker-")
)

var notInLabel = regexp.MustCompile(`[^a-z0-9]+`)

// slug keeps what a DNS label can hold of name. It may be empty.
func slug(name string) string {
	return strings.Trim(notInLabel.ReplaceAllString(strings.ToLower(name), "-"), "-")
}

// hashed shortens the slug and tells it apart by a digest of seed.
func hashed(slug, seed string, limit int) string {
	digest := sha256.Sum256([]byte(seed))
	suffix := fmt.Sprintf("-%x", digest[:3])
	head := strings.TrimRight(slug[:min(len(slug), limit-len(suffix))], "-")
	return strings.TrimLeft(head+suffix, "-")
}

// deploymentName starts with a letter, as a Service's name must.
func deploymentName(problem string) string {
	name := slug(problem)
	if name == "" {
		return hashed("cascade", problem, maxDeploymentName)
	}
	if name[0] < 'a' {
		name = "cascade-" + name
	}
	if len(name) > maxDeploymentName {
		return hashed(name, problem, maxDeploymentName)
	}
	return name
}

// replicaName is the name of an element's further worker, counted from 2. No element's own starts with "worker2".
func replicaName(first string, number int) string {
	name, digits := strings.TrimPrefix(first, "worker-"), strconv.Itoa(number)
	if limit := maxElementName - len(digits); len(name) > limit {
		name = hashed(name, name, limit)
	}
	return "worker" + digits + "-" + name
}

// workerNames gives each element a distinct DNS label, which is readable where it can be.
func workerNames(elements []string) []string {
	taken := map[string]int{}
	for _, element := range elements {
		taken[slug(element)]++
	}
	names := make([]string, len(elements))
	for i, element := range elements {
		name := slug(element)
		if name == "" || len(name) > maxElementName || taken[name] > 1 {
			for seed := element; taken[name] > 0; seed += "\x00" {
				name = hashed(slug(element), seed, maxElementName)
			}
			taken[name]++
		}
		names[i] = "worker-" + name
	}
	return names
}
