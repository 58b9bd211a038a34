package formula

import (
	"reflect"
	"testing"
)

func TestProgramsShareTheirCodeOnlyWhereItIsTheSame(t *testing.T) {
	var b Builder
	build := func(text string) *Program {
		b.Reset()
		v, mistakes := b.Expression(text, scopeOf(3))
		if mistakes != nil {
			t.Fatal(mistakes)
		}
		b.CompileValues([]int{0, 1, 2}, []Node{v.At(0)}) // whose code has no derivatives
		p, err := b.Compile([]int{0, 1, 2}, []Node{v.At(0)})
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	texts := []string{"3*x^3 + y/z", "5*x^4 + y/z", "3*x^3 - y/z", "3*x^3 + z/y", "3*y^3 + x/z", "x", "y", "7"}
	var programs []*Program
	for _, text := range texts {
		programs = append(programs, build(text))
	}
	x, weights := []float64{2, 3, 5}, []float64{1}
	for i, p := range programs {
		if shares := p.code == programs[0].code; shares != (i < 2) {
			t.Errorf("%s shares the code of %s: %v", texts[i], texts[0], shares)
		}
		got, want := evaluate(p.NewEvaluator(), x, weights), evaluate(compile(t, 3, texts[i]).NewEvaluator(), x, weights)
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %v, and %v when compiled alone", texts[i], got, want)
		}
	}
}
