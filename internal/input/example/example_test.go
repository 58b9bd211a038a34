package example_test

import (
	"errors"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/examples"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/example"
	"github.com/cascade/cascade/problem"
)

func TestEveryExampleIsListedAndLoadsCleanly(t *testing.T) {
	paths, _ := fs.Glob(examples.Files, "*.yaml")
	if len(paths) != len(example.Names()) {
		t.Errorf("the files are %v, and the names %v", paths, example.Names())
	}
	for _, name := range example.Names() {
		source, err := example.Source(name)
		if err != nil {
			t.Fatal(err)
		}
		p, err := problem.Parse("p.yaml", source, problem.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if p.Name() != name || len(p.Warnings()) > 0 || !slices.Contains(paths, name+".yaml") {
			t.Errorf("%s is named %s, with the warnings %q", name, p.Name(), p.Warnings())
		}
	}
}

func TestUnknownExample(t *testing.T) {
	if _, err := example.Source("selar"); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), `"sellar"`) {
		t.Errorf("got %v", err)
	}
}
