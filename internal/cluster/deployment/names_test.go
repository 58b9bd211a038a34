package deployment

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/util/validation"
)

func TestNamesStayReadable(t *testing.T) {
	got := workerNames([]string{"e1", "Main Wing", "coordinator", "7"})
	if want := []string{"worker-e1", "worker-main-wing", "worker-coordinator", "worker-7"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNamesAreValidAndDistinct(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"a", "A", "7", "-", "_", " ", "σ", "$", ".", strings.Repeat("b", 23), strings.Repeat("c", 200)}
	randomName := func() (name string) {
		for range 1 + random.IntN(4) {
			name += pieces[random.IntN(len(pieces))]
		}
		return name
	}
	for range 200 {
		var elements []string
		for range 30 {
			elements = append(elements, randomName())
		}
		// Elements named as others' workers would be.
		for _, name := range workerNames(elements) {
			elements = append(elements, strings.TrimPrefix(name, "worker-"))
		}
		slices.Sort(elements)
		elements = slices.Compact(elements)

		deployment := deploymentName(randomName())
		if err := nameForm.check("--name", deployment); err != nil {
			t.Fatal(err)
		}
		seen := map[string]bool{}
		for i, name := range workerNames(elements) {
			if faults := validation.IsDNS1035Label(deployment + "-" + name); faults != nil || seen[name] {
				t.Fatalf("%q becomes %q: faults %q, repeated %t", elements[i], name, faults, seen[name])
			}
			seen[name] = true
		}
	}
}
