package deployment

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
)

// patch is a user's YAML for the spec of a pod.
type patch struct {
	spec *yaml.Node
}

func readPatch(flag, file string) (patch, error) {
	spec, err := parsePatch(file)
	if err != nil {
		return patch{}, fault.BadInput("%s %s: %w", flag, file, err)
	}
	return patch{spec}, nil
}

func parsePatch(file string) (*yaml.Node, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	text, err := typed.Decode(data)
	if err != nil {
		return nil, err
	}
	var document yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	if err := decoder.Decode(&document); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if len(document.Content) == 0 || document.Content[0].Kind != yaml.MappingNode {
		return nil, errors.New("it must hold keys of a pod's spec, such as tolerations")
	}
	if !errors.Is(decoder.Decode(new(yaml.Node)), io.EOF) {
		return nil, errors.New("it must hold one document, with no --- between its keys")
	}
	if err := document.Decode(new(any)); err != nil { // a key that is repeated, or an alias within itself
		return nil, err
	}
	spec := asText(document.Content[0], false)
	for _, key := range []string{"apiVersion", "kind", "metadata", "spec", "template"} {
		if valueOf(spec, key) != nil {
			return nil, fmt.Errorf("it has the key %s; write only what lies below a pod's spec, such as tolerations", key)
		}
	}
	return spec, checkContainers(valueOf(spec, "containers"))
}

// checkContainers finds a misspelt name, which would otherwise add a container.
func checkContainers(list *yaml.Node) error {
	if list == nil {
		return nil
	}
	if list.Kind != yaml.SequenceNode || len(list.Content) == 0 {
		return fmt.Errorf("line %d: containers must be a list, as in containers: [{name: worker, env: ...}]", list.Line)
	}
	for _, c := range list.Content {
		if name := textOf(c, "name"); c.Kind != yaml.MappingNode || !slices.Contains([]string{"", WorkerRole, CoordinatorRole}, name) {
			return fmt.Errorf("line %d: a container's name must be worker or coordinator, or be left out for both; "+
				"put a container of your own under initContainers, as a Job would wait for it here", c.Line)
		}
	}
	return nil
}

// textKeys have only text below them, even where it looks like a number.
var textKeys = []string{"name", "key", "value", "values", "nodeSelector", "args", "command"}

// oldBoolean matches the words that are text today, and true or false in the YAML 1.1 of Kubernetes.
var oldBoolean = regexp.MustCompile(`^(?i:y|n|yes|no|on|off)$`)

// asText copies a node without its aliases and comments, and quotes what Kubernetes must read as text.
func asText(n *yaml.Node, allText bool) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return asText(n.Alias, allText)
	}
	plain := &yaml.Node{Kind: n.Kind, Value: n.Value, Line: n.Line}
	if isNull(n) {
		plain.Value = "null"
	} else if n.Kind == yaml.ScalarNode && (n.Style != 0 || allText || oldBoolean.MatchString(n.Value)) {
		plain.Style = yaml.DoubleQuotedStyle
	}
	for i, inner := range n.Content {
		belowTextKey := n.Kind == yaml.MappingNode && i%2 == 1 && slices.Contains(textKeys, n.Content[i-1].Value)
		plain.Content = append(plain.Content, asText(inner, allText || belowTextKey))
	}
	return plain
}

// applyTo merges the patch into the spec of a pod whose container has the role for its name.
func (p patch) applyTo(spec *yaml.Node, role string) {
	for i := 0; i < len(p.spec.Content); i += 2 {
		key, value := p.spec.Content[i], asText(p.spec.Content[i+1], false) // a copy, which later patches may change
		if key.Value != "containers" {
			mergeKey(spec, key, value)
			continue
		}
		for _, c := range value.Content {
			if name := textOf(c, "name"); name == "" || name == role {
				merge(valueOf(spec, "containers").Content[0], c)
			}
		}
	}
}

// merge joins mappings key by key, and lists of mappings entry by entry. Anything else is replaced.
func merge(base, patch *yaml.Node) {
	switch {
	case base.Kind == yaml.MappingNode && patch.Kind == yaml.MappingNode:
		for i := 0; i < len(patch.Content); i += 2 {
			mergeKey(base, patch.Content[i], patch.Content[i+1])
		}
	case base.Kind == yaml.SequenceNode && patch.Kind == yaml.SequenceNode && len(patch.Content) > 0 && patch.Content[0].Kind == yaml.MappingNode:
		for _, entry := range patch.Content {
			if i := slices.IndexFunc(base.Content, func(old *yaml.Node) bool { return isSameEntry(old, entry) }); i >= 0 {
				merge(base.Content[i], entry)
			} else {
				base.Content = append(base.Content, entry)
			}
		}
	default:
		*base = *patch
	}
}

// mergeKey removes the key if the value is null.
func mergeKey(base, key, value *yaml.Node) {
	switch old := valueOf(base, key.Value); {
	case old == nil && !isNull(value):
		base.Content = append(base.Content, key, value)
	case old == nil:
	case isNull(value):
		at := slices.Index(base.Content, old)
		base.Content = slices.Delete(base.Content, at-1, at+1)
	default:
		merge(old, value)
	}
}

// isSameEntry goes by name, but for mounts: one volume may be mounted twice.
func isSameEntry(a, b *yaml.Node) bool {
	key := "name"
	if textOf(b, "mountPath") != "" {
		key = "mountPath"
	}
	return textOf(b, key) != "" && textOf(a, key) == textOf(b, key)
}

func isNull(n *yaml.Node) bool {
	return n.Kind == yaml.ScalarNode && n.Style == 0 && slices.Contains([]string{"", "~", "null", "Null", "NULL"}, n.Value)
}

// valueOf returns nil unless n is a mapping with the key.
func valueOf(n *yaml.Node, key string) *yaml.Node {
	for i := 0; n != nil && n.Kind == yaml.MappingNode && i < len(n.Content); i += 2 {
		if n.Content[i].Value == key {
			return n.Content[i+1]
		}
	}
	return nil
}

func textOf(n *yaml.Node, key string) string {
	if value := valueOf(n, key); value != nil {
		return value.Value
	}
	return ""
}
