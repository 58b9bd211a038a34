package deck

import (
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

// Deck is a model's templates, ready to be filled. It is safe for concurrent use.
type Deck struct {
	Files []File

	program *formula.Program
	places  []int          // of the program's inputs, in Layout.Inputs
	index   map[string]int // of the program's outputs, by the formula's text
	whole   []bool         // for each output: it comes from whole numbers only
}

// Bind ties the marks to a model's inputs. The names are those that Names
// gave when the problem was read; the files may have been edited since.
func Bind(files []File, names []*Name, layout *model.Layout) (*Deck, error) {
	const unknown = "it was not in the templates when the problem file was read; start the worker again"
	places, shapes := map[string]int{}, map[string]*Name{}
	for i, entry := range layout.Inputs {
		places[typed.Key(entry)] = i
	}
	for _, n := range names {
		shapes[typed.Key(n.Name)] = n
	}
	inputs := layout.Fill(make([]float64, len(layout.Variables)))
	f, err := readFormulas(files, func(name string) (model.Symbol, bool, string) {
		n := shapes[typed.Key(name)]
		if n == nil {
			return model.Symbol{}, false, typed.Quote(name) + ": " + unknown
		}
		s := n.Symbol
		if s.Values != nil { // the layout has them in the model's units
			s.Values = inputs[places[typed.Key(n.entries()[0])]:][:s.Size]
		}
		return s, true, ""
	})
	if err != nil {
		return nil, err
	}

	d := &Deck{Files: files, index: f.index}
	var ids []int
	fractional := map[*Name]bool{}
	for _, n := range f.names {
		for i, entry := range n.entries() {
			place, found := places[typed.Key(entry)]
			fractional[n] = fractional[n] || found && !layout.Whole[place]
			if n.Values != nil || !n.Used[i] {
				continue
			}
			if !found {
				return nil, fmt.Errorf("%s: %s", typed.Quote(entry), unknown)
			}
			ids, d.places = append(ids, n.first+i), append(d.places, place)
		}
	}
	for _, uses := range f.uses {
		d.whole = append(d.whole, !slices.ContainsFunc(uses, func(n *Name) bool { return fractional[n] }))
	}
	d.program, err = f.builder.Compile(ids, f.outputs)
	return d, err
}

// Fill returns the content of each file that has marks, by its name. The inputs
// are those of Layout.Fill, and an error is their fault.
func (d *Deck) Fill(inputs []float64) (map[string][]byte, error) {
	x, values := make([]float64, len(d.places)), make([]float64, len(d.whole))
	for i, place := range d.places {
		x[i] = inputs[place]
	}
	d.program.NewEvaluator().Values(x, values)
	filled := map[string][]byte{}
	for _, f := range d.Files {
		if !f.HasMarks() {
			continue
		}
		content, err := f.template.fill(func(m mark) (string, error) {
			k := d.index[m.formula]
			return m.format.write(values[k], d.whole[k])
		})
		if err != nil {
			return nil, fmt.Errorf("%s:%w", f.Shown, err)
		}
		filled[f.Name] = content
	}
	return filled, nil
}
