package main

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/cascade/cascade/internal/output/csvtext"
)

// record is a row of a CSV file, by column.
type record map[string]string

func (r record) number(column string) float64 {
	x, _ := strconv.ParseFloat(r[column], 64)
	return x
}

// table demands that no cell would be a formula in a spreadsheet.
func (b tab) table(path string) (rows []record) {
	data, err := os.ReadFile(path)
	if err != nil {
		b.t.Fatal(err)
	}
	lines, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		b.t.Fatal(err)
	}
	for _, line := range lines[1:] {
		row := record{}
		for i, cell := range line {
			if _, err := strconv.ParseFloat(cell, 64); err != nil && cell != "" && strings.ContainsAny(cell[:1], "=+-@<") {
				b.t.Errorf("%s has the cell %q", path, cell)
			}
			row[lines[0][i]] = csvtext.Unescape(cell)
		}
		rows = append(rows, row)
	}
	return rows
}

func (b tab) find(rows []record, column, name string) record {
	i := slices.IndexFunc(rows, func(r record) bool { return r[column] == name })
	if i < 0 {
		b.t.Fatalf("the table has no %q", name)
	}
	return rows[i]
}

// checkTables sets the report against design.csv and constraints.csv.
func (b tab) checkTables(dir string) {
	design, constraints := b.table(filepath.Join(dir, "design.csv")), b.table(filepath.Join(dir, "constraints.csv"))
	for _, row := range slices.Concat(b.rows("#design", 2), b.rows("#computed", 1)) {
		shows(b, row[1], b.find(design, "name", row[0]).number("value"), 7)
	}
	for _, row := range b.rows("#parameters", 1) {
		shows(b, row[3], b.find(design, "name", row[0]).number("sensitivity"), 4)
	}
	for _, row := range b.rows("#targets", 2) {
		shows(b, strings.Fields(row[2])[0], b.find(design, "name", row[1]).number("value"), 5)
	}
	for _, row := range b.rows("#limits", 1) {
		shows(b, row[4], b.find(design, "name", row[0]).number("price"), 4)
	}
	for _, row := range b.rows("#constraints", 2) {
		c, sides := b.find(constraints, "constraint", row[1]), strings.Fields(row[5])
		shows(b, row[3], c.number("margin"), 4)
		shows(b, sides[0], c.number("left"), 4)
		shows(b, sides[2], c.number("right"), 4)
	}
	if order := evaluate[string](b, `[...document.querySelectorAll("section")].map(s => s.id).join(" ")`); !strings.HasPrefix(order,
		"limits parameters targets design computed constraints readings solver") {
		b.t.Errorf("the sections are %s", order)
	}
}

// checkPoints sets the page of a sweep or a front against its CSV file.
func (b tab) checkPoints(path, axis string) {
	table := b.table(path)
	for i, row := range b.rows("#points", 5) {
		if row[1] != table[i]["status"] || row[6] != strings.ReplaceAll(table[i]["limited_by"], " | ", ", ") {
			b.t.Errorf("the page shows %q for %v", row, table[i])
		}
		shows(b, row[0], table[i].number(axis), 7)
		shows(b, row[2], table[i].number("objective"), 6)
		shows(b, row[3], table[i].number("evaluations"), 15)
		for k, name := range []string{"span", "mass"} {
			shows(b, row[4+k], table[i].number(name), 4)
		}
		shows(b, b.text("#steady b"), table[i].number("skin"), 6)
	}
	if changes := b.text("#changes"); !strings.Contains(changes, "Between") || b.text("#problem") != "R&D <b>wing</b>" {
		b.t.Errorf("%s shows the changes %q", path, changes)
	}
}

// checkLayout demands whole words on a screen, and nothing beyond the edge of a sheet of paper.
func (b tab) checkLayout(path string) {
	const brokenWords = `(() => {
		const broken = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = document.createRange();
		for (let text; text = texts.nextNode();) for (const word of text.data.matchAll(/\w+/g)) {
			range.setStart(text, word.index); range.setEnd(text, word.index + word[0].length);
			if (range.getClientRects().length > 1) broken.push(word[0]);
		}
		return broken;
	})()`
	const overhang = `Math.max(...[...document.querySelectorAll("table, svg")].map(e => e.getBoundingClientRect().right)) - innerWidth`
	for _, medium := range []struct {
		name  string
		width int64
	}{{"print", 700}, {"screen", 1280}} {
		if err := chromedp.Do(b.ctx, chromedp.EmulateViewport(medium.width, 900)); err != nil {
			b.t.Fatal(err)
		}
		if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: medium.name}); err != nil {
			b.t.Fatal(err)
		}
		if broken, over := evaluate[[]string](b, brokenWords), evaluate[float64](b, overhang); len(broken) > 0 || over > 0 {
			b.t.Errorf("%s, in %s: %q are broken, and it is %g px too wide", path, medium.name, broken, over)
		}
	}
}
