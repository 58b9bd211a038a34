package study

import (
	"slices"
	"strconv"

	"github.com/cascade/cascade/internal/input/example"
	"github.com/cascade/cascade/internal/problemfile"
	"github.com/cascade/cascade/internal/study/paper"
)

// published ties a problem to the paper's figures.
type published struct {
	firstFigure int
	start       int // the one whose error is drawn against β, counted from 0
}

// publishedBeta is the β at which the paper compares al and dqa with the others.
const publishedBeta = 2

// Paper returns the published study: its three problems, 26 starts and grid of
// classic runs, and newton at the same tolerances.
func Paper() ([]Case, error) {
	var betas []float64
	for tenths := 11.0; tenths <= 30; tenths++ {
		betas = append(betas, tenths/10)
	}
	var settings []Setting
	for _, strategy := range []string{"al", "al-ad", "dqa", "tdqa", "newton"} {
		own := []float64{1}
		if slices.Contains([]string{"al", "dqa"}, strategy) {
			own = betas
		}
		grid, err := Grid([]string{strategy}, own, []float64{1e-2, 1e-3, 1e-4}, true)
		if err != nil {
			return nil, err
		}
		settings = append(settings, grid...)
	}

	figures := []published{{5, 3}, {9, 3}, {13, 2}}
	var cases []Case
	for i, name := range paper.Problems() {
		source, err := example.Source(name)
		if err != nil {
			return nil, err
		}
		p, err := problemfile.Parse(name+".yaml", source, problemfile.Options{})
		if err != nil {
			return nil, err
		}
		_, design := paper.Optimum(name)
		c := Case{Problem: p, Settings: settings, Optimum: &Optimum{"the known optimum", design}, published: &figures[i]}
		for k, values := range paper.Starts(name) {
			c.Starts = append(c.Starts, Start{strconv.Itoa(k + 1), values})
		}
		cases = append(cases, c)
	}
	return cases, nil
}
