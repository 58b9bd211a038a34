package problemfile

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/fault"
)

// lines repeats a format, in which %[1]d is the count and %[2]d the one before.
func lines(n int, format string) string {
	var out strings.Builder
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&out, format+"\n", i, i-1)
	}
	return out.String()
}

// What a refusal allocates in all bounds both its memory and its time.
func TestPastALimitTheRefusalIsCheap(t *testing.T) {
	if testing.Short() {
		t.Skip("the inputs are large")
	}
	const head = "variables: {t: {size: 100000}}\nelements:\n  e0: {minimize: sum(t)}\n"
	for _, c := range []struct {
		want, source string
		mebibytes    uint64
	}{
		{"larger than 64 MiB", strings.Repeat("#", maxFileSize+1), 1},
		{"more than 5000000 keys", "a: [" + strings.Repeat("1,", maxValues) + "]", 32},
		{"nested more than 64", "a: " + strings.Repeat("[", 1e6), 16},
		{"nested more than 64", strings.Repeat("- ", 1e6), 16},
		{"nested more than 64", "a0: &a0 {b: 1}\n" + lines(1000, "a%[1]d: &a%[1]d {<<: *a%[2]d}"), 16},
		{"aliases written out", "a0: &a0 [x, x]\n" + lines(40, "a%[1]d: &a%[1]d [*a%[2]d, *a%[2]d]"), 1},
		{"aliases written out", "a: &a " + strings.Repeat("x", 1<<20) + "\nb: [" + strings.Repeat("*a, ", 1000) + "]", 32},
		{"longer than 128", "variables: {" + strings.Repeat("x", 129) + ": }", 1},
		{"from 1 to 100000", "variables: {t: {size: 1e12}}\nelements: {a: }", 1},
		{"more than 2000000 variables", "elements: {a: }\nparameters:\n" + lines(1000, "  p%[1]d: {size: 100000, value: 1}"), 32},
		{"more than 2000000 variables", "elements: {a: }\nvariables:\n" + lines(21, "  t%[1]d: {size: 100000}"), 1},
		{"more than 2000000 entries", "elements: {a: }\nvariables:\n" + lines(2_100_000, "  x%[1]d:"), 96},
		{"more than 500000 entries", "parameters: {p: [" + strings.Repeat("1.5, ", 1_800_000) + "]}", 32},
		{"at most 2000 variables", head + "  e1: {model: {command: a, inputs: [t], outputs: [f]}}", 256},
		{"more than 10000000 derivatives", "variables: {t: {size: 200}}\nelements: {e: {model: {command: a, inputs: [t], outputs: [{name: f, size: 60000}]}}}", 1},
		{"longer than 4 MiB", head + "  e1: {minimize: " + strings.Repeat("1+", 3<<20) + "1}", 256},
		{"nested more than 200", head + "  e1: {minimize: " + strings.Repeat("(", 1e6) + "}", 256},
		{"more than 2000000 operations", head + "  e1: {minimize: sum(t" + strings.Repeat("*t", 1e4) + ")}", 512},
		{"more than 10000000 terms", head + "  e1: {minimize: sum(t)^2}", 1024},
		{"more than 40000000 operations", "parameters: {p: {size: 100000, value: 1}}\n" + head + lines(1e4, "  e%[1]d: {minimize: sum(p*p*p)}"), 512},
		{"variables and constraints in all", head + lines(1e4, "  e%[1]d: {shares: t}"), 512},
		{"more than 5000000 links", head + lines(1e4, "  e%[1]d: {parent: e%[2]d}") + "  end: {parent: e10000, shares: t}", 1024},
		{"stopped after 20 mistakes", head + lines(1e4, "  e%[1]d: {minimize: x%[1]d}"), 256},
	} {
		source := []byte(c.source)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Parse("p.yaml", source, Options{})
		runtime.ReadMemStats(&after)
		if !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), c.want) || len(err.Error()) > 10_000 {
			t.Errorf("got %.300v, want %q", err, c.want)
		}
		if spent := (after.TotalAlloc - before.TotalAlloc) >> 20; spent > c.mebibytes {
			t.Errorf("%s: the refusal allocated %d MiB, want at most %d", c.want, spent, c.mebibytes)
		}
	}
}

// tree returns a file of n elements, each with fan children until they run out.
func tree(n, fan int) string {
	var out strings.Builder
	out.WriteString("variables:\n  r0: {lower: 0.1}\n")
	out.WriteString(lines(n-1, "  r%[1]d: {lower: 0.1, start: 3}\n  x%[1]d: {lower: 0.1, start: 3}\n  y%[1]d: {lower: 0.1, start: 3}"))
	out.WriteString("elements:\n  e0: {minimize: r0^2}\n")
	for i := 1; i < n; i++ {
		fmt.Fprintf(&out, `  e%[1]d:
    parent: e%[2]d
    constraints:
      fit: (x%[1]d^-2 + y%[1]d^2) / r%[2]d^2 <= 1
      response: r%[1]d^2 == 1.25*x%[1]d^2 + 0.75*y%[1]d^-2 + 1.5*r%[2]d^2
`, i, (i-1)/fan)
	}
	return out.String()
}

func TestAHundredThousandElementsDeep(t *testing.T) {
	if testing.Short() {
		t.Skip("the input is large")
	}
	p := parse(t, "variables: {x: }\nelements:\n  e0: {minimize: x}\n"+lines(99_998, "  e%[1]d: {parent: e%[2]d}")+
		"  end: {parent: e99998, minimize: x^2}", Options{})
	equal(t, "levels and links", []int{p.Elements[99_999].Level, len(p.Links)}, []int{100_000, 99_999})
}

// BenchmarkParse reads each shape at sizes a factor of ten apart.
// The time for an element should stay about the same.
func BenchmarkParse(b *testing.B) {
	for _, shape := range []struct {
		name string
		fan  int
	}{{"chain", 1}, {"tree", 4}, {"star", 1e6}} {
		for _, n := range []int{1000, 10_000, 100_000} {
			b.Run(fmt.Sprint(shape.name, "/", n), func(b *testing.B) {
				source := tree(n, shape.fan)
				b.ReportAllocs()
				for b.Loop() {
					parse(b, source, Options{})
				}
				b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*n), "µs/element")
			})
		}
	}
}
