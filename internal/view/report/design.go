package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// design is the part of the page that a review reads.
type design struct {
	Limits           page.Table[review.Limit]
	Broken           page.Table[review.Constraint]
	Given            page.Table[parameterRow]
	Targets          page.Table[team]
	Chosen, Computed page.Table[variableRow]
	AtBounds         int
	Profiles         []page.Chart
	MoreProfiles     int
	Constraints      page.Table[review.Constraint]
	Readings         page.Table[review.Quantity]
}

const mostProfiles, shownTeams, mostTeams = 12, 9, 200

func newDesign(r *coordinator.Result) design {
	variables, readings, constraints := review.Variables(r), review.Readings(r), review.Constraints(r)
	d := design{
		Limits: page.Fold(review.Limits(r), shownRows), Constraints: page.Fold(constraints, shownRows), Given: page.Fold(parameterRows(r), shownRows),
		Broken: page.Fold(slices.DeleteFunc(slices.Clone(constraints), func(c review.Constraint) bool { return c.State != review.Violated }), shownRows/2),
	}
	var chosen, computed []variableRow
	for _, v := range variables {
		if v.AtBound != "" {
			d.AtBounds++
		}
		if v.Kind == review.Computed {
			computed = append(computed, newVariableRow(v))
		} else {
			chosen = append(chosen, newVariableRow(v))
		}
	}
	d.Chosen, d.Computed = foldVariables(chosen), foldVariables(computed)

	all := teams(r, variables)
	d.Targets = page.Fold(all[:min(len(all), mostTeams)], shownTeams)
	d.Targets.Omitted = max(len(all)-mostTeams, 0)

	// An output that is a variable has been shown as that.
	readings = slices.DeleteFunc(readings, func(q review.Quantity) bool {
		_, isVariable := r.Variables[q.Name]
		return isVariable && q.Kind == review.Output
	})
	charts := profiles(slices.Concat(variables, readings))
	d.Profiles, d.MoreProfiles = charts[:min(len(charts), mostProfiles)], max(len(charts)-mostProfiles, 0)
	d.Readings = page.Fold(slices.DeleteFunc(readings, func(q review.Quantity) bool { return strings.HasSuffix(q.Name, "]") }), shownRows)
	return d
}

type variableRow struct {
	review.Quantity
	Ranged   bool
	Position float64 // in percent of the range
}

func newVariableRow(v review.Quantity) variableRow {
	position := (v.Value - v.Lower) / (v.Upper - v.Lower)
	return variableRow{v, page.Finite(position), percent(position)}
}

// foldVariables keeps the file's order, but puts active bounds first where the table is folded.
func foldVariables(rows []variableRow) page.Table[variableRow] {
	if len(page.Fold(rows, shownRows).Folded) > 0 {
		slices.SortStableFunc(rows, func(a, b variableRow) int { return cmp.Compare(len(b.AtBound), len(a.AtBound)) })
	}
	return page.Fold(rows, shownRows)
}

type parameterRow struct {
	review.Sensitivity
	Priced bool
}

func parameterRows(r *coordinator.Result) (rows []parameterRow) {
	for _, s := range review.Sensitivities(r) {
		rows = append(rows, parameterRow{s, true})
	}
	if rows != nil {
		return rows
	}
	for _, q := range review.Parameters(r) {
		rows = append(rows, parameterRow{Sensitivity: review.Sensitivity{Quantity: q}})
	}
	return rows
}

// team is an element, with the variables that link it to its parent.
type team struct {
	Name, Parent string
	Targets      []target
	More         int
}

type target struct {
	review.Quantity
	Delivers bool // it, or an element below it, computes the variable
}

func teams(r *coordinator.Result, variables []review.Quantity) (all []team) {
	byName, makers := map[string]review.Quantity{}, map[string]string{}
	for _, v := range variables {
		byName[v.Name] = v
	}
	for name, e := range r.Elements {
		for _, c := range e.Constraints {
			makers[c.Gives] = name
		}
	}
	delivers := func(element, variable string) bool {
		maker := makers[variable]
		for steps := 0; maker != "" && maker != element && steps < len(r.Elements); steps++ {
			maker = r.Elements[maker].Parent
		}
		return maker == element
	}
	for _, l := range r.Links { // which are in the order of their children
		if len(all) == 0 || all[len(all)-1].Name != l.Child {
			all = append(all, team{Name: l.Child, Parent: l.Parent})
		}
		v := byName[l.Variable]
		v.Name, v.Value = l.Variable, float64(l.Target)
		t := &all[len(all)-1]
		t.Targets = append(t.Targets, target{v, delivers(l.Child, l.Variable)})
	}
	for i := range all {
		t := &all[i]
		given := slices.DeleteFunc(slices.Clone(t.Targets), func(x target) bool { return x.Delivers })
		t.Targets = append(slices.DeleteFunc(t.Targets, func(x target) bool { return !x.Delivers }), given...)
		if rows := page.Fold(t.Targets, shownRows); len(rows.Shown) < len(t.Targets) {
			t.Targets, t.More = rows.Shown, len(t.Targets)-len(rows.Shown)
		}
	}
	return all
}

// profiles draws each vector, and a variable's start beside it. A vector's entries are neighbours.
func profiles(quantities []review.Quantity) (charts []page.Chart) {
	for len(quantities) > 0 {
		first, n := quantities[0], 1
		name := spec.VectorOf(first.Name)
		for n < len(quantities) && quantities[n].Element == first.Element && spec.VectorOf(quantities[n].Name) == name {
			n++
		}
		if n > 1 {
			charts = append(charts, profile(name, quantities[:n]))
		}
		quantities = quantities[n:]
	}
	return charts
}

func profile(name string, entries []review.Quantity) page.Chart {
	first := entries[0]
	design, start := page.Series{Color: page.Color(0)}, page.Series{Name: "start", Color: "#9aa5b3"}
	for i, q := range entries {
		design.Points, start.Points = append(design.Points, page.Point{X: float64(i), Y: q.Value}), append(start.Points, page.Point{X: float64(i), Y: q.Start})
	}
	c := page.Chart{Title: name, Width: 360, Height: 180, X: page.Axis{Label: "entry", Whole: true}, Y: page.Axis{Label: first.Unit}}
	if first.Element != "" {
		c.Title += " of " + first.Element
	}
	if first.Kind == review.Chosen && page.Finite(first.Start) {
		design.Name, c.Series = "design", []page.Series{start}
	}
	c.Series = append(c.Series, design)
	return c
}
