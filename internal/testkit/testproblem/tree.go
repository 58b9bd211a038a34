// Package testproblem makes hierarchies of any size whose optimum is known in closed form.
package testproblem

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
)

// Branch holds the coefficients of one element below the root. Such an element has
// variables r, x and y, shares s with its siblings, and must satisfy
//
//	r² = A x² + B y⁻² + C s² + (its children's r²)
//	(x⁻² + y²) / s² ≤ 1
//
// The root minimizes the sum of its children's r². Every variable starts at 3, and
// is at least 0.1.
type Branch struct {
	Parent  int
	A, B, C float64
}

// Branches returns a tree in which each element has up to fan children, level by
// level. Entry 0 is the root, and is empty. It needs elements ≥ 2 and fan ≥ 1.
func Branches(elements, fan int, seed uint64) []Branch {
	random := rand.New(rand.NewPCG(seed, 0))
	coefficient := func() float64 { return float64(500+random.IntN(1501)) / 1000 }
	branches := make([]Branch, elements)
	for i := 1; i < elements; i++ {
		branches[i] = Branch{Parent: (i - 1) / fan, A: coefficient(), B: coefficient(), C: coefficient()}
	}
	return branches
}

// Tree returns the problem file of Branches, and its least objective. A fan of 1 gives a chain.
func Tree(elements, fan int, seed uint64) (source []byte, optimum float64) {
	branches := Branches(elements, fan, seed)
	children := make([][]int, elements)
	for i := 1; i < elements; i++ {
		children[branches[i].Parent] = append(children[branches[i].Parent], i)
	}
	squares := func(parent int) (terms []byte) {
		for _, child := range children[parent] {
			terms = fmt.Appendf(terms, " + r%d^2", child)
		}
		return terms
	}

	var file bytes.Buffer
	fmt.Fprintf(&file, "name: tree%d\nvariables:\n", elements)
	declare := func(letter rune, i int) { fmt.Fprintf(&file, "  %c%d: {lower: 0.1, start: 3}\n", letter, i) }
	for i := 1; i < elements; i++ {
		for _, letter := range "rxy" {
			declare(letter, i)
		}
	}
	for i, family := range children {
		if len(family) > 0 {
			declare('s', i)
			optimum += leastCost(branches, family)
		}
	}
	fmt.Fprintf(&file, "elements:\n  e0:\n    minimize: %s\n", squares(0)[len(" + "):])
	for i := 1; i < elements; i++ {
		b := branches[i]
		fmt.Fprintf(&file, "  e%d:\n    parent: e%d\n    constraints:\n", i, b.Parent)
		fmt.Fprintf(&file, "      fit: (x%[1]d^-2 + y%[1]d^2) / s%[2]d^2 <= 1\n", i, b.Parent)
		fmt.Fprintf(&file, "      response: r%[1]d^2 == %[3]g*x%[1]d^2 + %[4]g*y%[1]d^-2 + %[5]g*s%[2]d^2%[6]s\n",
			i, b.Parent, b.A, b.B, b.C, squares(i))
	}
	return file.Bytes(), optimum
}

// leastCost is what a family of siblings adds to the optimum. For a given s, the
// least A x² + B y⁻² is (√A + √B)²/s², so the family costs p/s² + q s², at best 2√(pq).
func leastCost(branches []Branch, family []int) float64 {
	var p, q float64
	for _, i := range family {
		root := math.Sqrt(branches[i].A) + math.Sqrt(branches[i].B)
		p += root * root
		q += branches[i].C
	}
	return 2 * math.Sqrt(p*q)
}
