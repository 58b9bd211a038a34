package problemfile

import (
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/sheet"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

var catalogueKeys = []string{"file", "sheet", "rows"}

// catalogue is the table of a `choose`. All variables that name one file share it.
type catalogue struct {
	rows, titles, units []string
	columns             [][]float64
}

// column is a variable of a catalogue.
type column struct {
	allowed *spec.Allowed
	start   int // a row, or -1
}

// declareColumns puts a variable for each column in the place of s, which has the key choose.
func (r *reader) declareColumns(s *symbol) {
	r.declared = r.declared[:len(r.declared)-1]
	s.chooses = true
	for _, p := range s.fields {
		if p.name != "choose" && p.name != "start" {
			r.fail(p.key, "the table of choose sets its values and units; remove %s, or write a constraint", p.name)
		}
	}
	p, _ := s.fields.find("choose")
	c := r.catalogue(p)
	if c == nil {
		return
	}
	start := -1
	if n := s.fields.get("start"); n != nil {
		name, ok := r.label(n, "the start")
		if start = slices.Index(c.rows, name); ok && start < 0 {
			r.fail(n, "there is no row %s%s", typed.Quote(name), typed.Hint(name, c.rows, "write a name from the first column, such as "+c.rows[0]))
		}
	}
	for k, title := range c.titles {
		name := s.name + "." + columnName(title)
		if !formula.IsName(columnName(title)) {
			r.warn(p.value, "%sformulas cannot use the title %s, so its column is left out", r.where, typed.Quote(title))
			continue
		} else if r.symbols[typed.Key(name)] != nil {
			r.fail(p.value, "two columns would both be %s; rename one", typed.Quote(name))
			continue
		}
		entry := &symbol{name: name, key: s.key, file: r, variable: true, unit: c.units[k]}
		entry.column = &column{&spec.Allowed{Values: c.columns[k], Catalogue: r.prefix + s.name, Rows: c.rows}, start}
		r.symbols[typed.Key(name)], r.declared, s.columns = entry, append(r.declared, entry), append(s.columns, entry)
	}
}

var notInNames = regexp.MustCompile(`[^\pL\pN_]+`)

// columnName turns a title such as "W el,y" into W_el_y.
func columnName(title string) string {
	return strings.Trim(notInNames.ReplaceAllString(title, "_"), "_")
}

func (c *column) variable(name, unit string) spec.Variable {
	values, start := c.allowed.Values, c.start
	if start < 0 {
		start = len(values) / 2
	}
	return spec.Variable{
		Name: name, Unit: unit, Allowed: c.allowed, Lower: slices.Min(values), Upper: slices.Max(values),
		Start: values[start], HasStart: c.start >= 0,
	}
}

// catalogue reads the value of choose: a file's name, or a mapping. It is nil after a mistake.
func (r *reader) catalogue(p pair) *catalogue {
	f, before := fields{{name: "file", value: p.value}}, len(r.mistakes)
	switch p.value.Kind {
	case yaml.MappingNode:
		f = r.fields(p.value, catalogueKeys)
	case yaml.SequenceNode:
		r.fail(p.value, "choose takes a table, as in choose: sections.csv; for a list of numbers, use values")
	}
	switch file, rows := f.get("file"), f.get("rows"); {
	case len(r.mistakes) > before:
	case (file == nil) == (rows == nil):
		r.fail(p.key, "choose needs either a file or rows, as in choose: sections.csv")
	case rows == nil:
		return r.catalogueFile(file, f.get("sheet"))
	case f.get("sheet") != nil:
		r.fail(f.get("sheet"), "sheet is only for a workbook; remove it")
	default:
		return r.catalogueRows(rows)
	}
	return nil
}

func (r *reader) catalogueFile(file, sheetNode *yaml.Node) *catalogue {
	sheetName := ""
	if sheetNode != nil {
		sheetName, _ = r.label(sheetNode, "the sheet")
	}
	path, data, ok := r.include(file, "choose")
	key := [2]string{path, sheetName}
	if c, known := r.catalogues[key]; known || !ok {
		return c
	}
	r.catalogues[key] = nil
	read, err := sheet.ReadCatalogue(data, sheetName)
	if err != nil {
		r.fail(file, "%s: %v", r.shown(path), err)
		return nil
	}
	for _, warning := range read.Warnings {
		r.warn(file, "%s%s: %s", r.where, r.shown(path), warning)
	}
	r.catalogues[key] = newCatalogue(read.Names, read.Titles, read.Units, read.Rows)
	return r.catalogues[key]
}

// catalogueRows reads a list of titles, and then lists that have a name and numbers.
func (r *reader) catalogueRows(n *yaml.Node) *catalogue {
	all, before := items(n), len(r.mistakes)
	if len(all) < 2 || len(all[0].Content) < 2 || slices.ContainsFunc(all, func(row *yaml.Node) bool { return row.Kind != yaml.SequenceNode }) {
		r.fail(n, "rows needs a list of titles and then a list for each row, as in [[name, area], [M8, 36.6], [M10, 58]]")
		return nil
	}
	titles := texts(all[0])[1:]
	var names []string
	var rows [][]float64
	for _, item := range all[1:] {
		if len(item.Content) != 1+len(titles) {
			r.fail(item, "a row needs a name and %d numbers, with decimal points: [%s]", len(titles), strings.Join(texts(all[0]), ", "))
			continue
		}
		name, _ := r.label(item.Content[0], "a row's name")
		if slices.Contains(names, name) {
			r.fail(item, "two rows are named %s; rename one", typed.Quote(name))
		}
		cells := map[string]*yaml.Node{}
		for k, title := range titles {
			cells[title] = item.Content[1+k]
		}
		names, rows = append(names, name), append(rows, r.row(item, cells, titles))
	}
	if len(r.mistakes) > before {
		return nil
	}
	return newCatalogue(names, titles, make([]string, len(titles)), rows)
}

func newCatalogue(names, titles, units []string, rows [][]float64) *catalogue {
	c := &catalogue{rows: names, titles: titles, units: units, columns: make([][]float64, len(titles))}
	for _, row := range rows {
		for k, x := range row {
			c.columns[k] = append(c.columns[k], x)
		}
	}
	return c
}

// notANumber says why the name of a catalogue cannot stand for a value. It is empty after a mistake in the table.
func (r *reader) notANumber(s *symbol) string {
	if len(s.columns) == 0 {
		return ""
	}
	return typed.Quote(r.nameOf(s)) + " is a row of a table; name one of its columns, such as " + r.nameOf(s.columns[0])
}

// isInBrokenCatalogue tells whether a name is a column of a table whose mistake has been reported.
func (r *reader) isInBrokenCatalogue(key string) bool {
	head, _, _ := strings.Cut(key, ".")
	s := r.symbols[head]
	return s != nil && s.chooses && len(s.columns) == 0
}

// warnOfUnusedCatalogue is called for each column. Most tables have some that nobody needs.
func (r *reader) warnOfUnusedCatalogue(s *symbol, users []int) {
	head, _, _ := strings.Cut(s.name, ".")
	columns := r.symbols[typed.Key(head)].columns
	if s == columns[0] && !slices.ContainsFunc(columns, func(c *symbol) bool { return users[c.first] > 0 }) {
		r.warn(s.key, "no objective, constraint or model uses a column of %s; it stays at its start", typed.Quote(head))
	}
}
