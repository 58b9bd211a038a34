package formula

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/table"
)

// depths returns how deep x lies in each hole of t: the distance to its nearest face, in widths of the cell behind that face.
// Their kinks lie off the faces, so a design that rests against holes meets smooth constraints.
// It is trapped if its constant entries alone put x in a hole.
func (b *Builder) depths(t *table.Table, x []Node) (depths []Node, trapped bool) {
	for _, h := range t.Holes {
		var faces []Node
		misses := false
		for k, a := range t.Axes {
			if v, fixed := b.ConstantValue(x[k]); fixed {
				misses = misses || min(v-h.Low[k], h.High[k]-v) <= rounding(a)
				continue
			}
			if i, finite := slices.BinarySearch(a.Knots, h.Low[k]); finite {
				faces = append(faces, b.Multiply(b.Constant(1/(a.Knots[i+1]-a.Knots[i])), b.Subtract(x[k], b.Constant(h.Low[k]))))
			}
			if i, finite := slices.BinarySearch(a.Knots, h.High[k]); finite {
				faces = append(faces, b.Multiply(b.Constant(1/(a.Knots[i]-a.Knots[i-1])), b.Subtract(b.Constant(h.High[k]), x[k])))
			}
		}
		if misses { // it keeps its place, so that other parameters give the same constraints
			faces = []Node{b.Constant(-1)}
		} else if faces == nil {
			return nil, true
		}
		depths = append(depths, b.depth(faces))
	}
	return depths, false
}

// bevel is how much of a cell is cut off a hole's corners. It is far above the solver's tolerance.
const bevel = 1e-3

// depth is the least of the faces, but for a bevel where two meet. At a sharp corner a search
// would see only one face, and take it for a wall even where it could slide along the other.
func (b *Builder) depth(faces []Node) Node {
	if len(faces) == 1 {
		return faces[0]
	}
	least, second := b.apply(opMin, faces[0], faces[1]), b.apply(opMax, faces[0], faces[1])
	for _, face := range faces[2:] {
		least, second = b.apply(opMin, least, face), b.apply(opMin, second, b.apply(opMax, least, face))
	}
	// The bevel is where the sum is bevel. A step from the corner follows the flatter line, and so lands beyond its end.
	sum := b.apply(opAdd, least, second)
	steep := b.Multiply(b.Constant(2), b.Subtract(sum, b.Constant(bevel)))
	flat := b.Subtract(b.Multiply(b.Constant(0.5), sum), b.Constant(bevel))
	return b.apply(opMin, least, b.apply(opMax, steep, flat))
}

// constantsOf lists the arguments that are constant, as in mach = 0.2.
func (b *Builder) constantsOf(t *table.Table, x []Node) string {
	var words []string
	for k, a := range t.Axes {
		if v, fixed := b.ConstantValue(x[k]); fixed {
			words = append(words, fmt.Sprintf("%s = %g", a.Name, v))
		}
	}
	return strings.Join(words, ", ")
}
