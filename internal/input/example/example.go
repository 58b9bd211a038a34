// Package example holds the problems that `cascade example` prints.
package example

import (
	"strings"

	"github.com/cascade/cascade/examples"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
)

// Names lists the examples, from the simplest on.
func Names() []string {
	return []string{"gp7", "gp14", "poly7", "sellar", "speed-reducer", "beams"}
}

// Source returns the problem file of an example.
func Source(name string) ([]byte, error) {
	source, err := examples.Files.ReadFile(strings.TrimSuffix(strings.ToLower(name), ".yaml") + ".yaml")
	if err != nil {
		return nil, fault.BadInput("there is no example %s%s", typed.Quote(name),
			typed.Hint(name, Names(), "the examples are "+strings.Join(Names(), ", ")))
	}
	return source, nil
}

// Summary says in one line what an example is. It is empty for an unknown name.
func Summary(name string) string {
	source, _ := Source(name)
	first, _, _ := strings.Cut(string(source), "\n")
	return strings.TrimSpace(strings.TrimPrefix(first, "#"))
}
