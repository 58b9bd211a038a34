package problemfile

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/sheet"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

var catalogueKeys = []string{"file", "sheet", "columns", "names", "where", "require", "rows"}

// catalogueFile is a file as a `choose` reads it. All variables that read it alike share it.
type catalogueFile struct {
	*sheet.Catalogue
	err error
}

// column is a variable of a catalogue.
type column struct {
	allowed *spec.Allowed
	start   int    // a row, or -1
	twin    string // see sheet.Column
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
	c, source := r.catalogue(p)
	if c == nil {
		return
	}
	start := -1
	if n := s.fields.get("start"); n != nil {
		name, ok := r.label(n, "the start")
		if start = slices.Index(c.Names, name); ok && start < 0 {
			r.fail(n, "there is no row %s%s", typed.Quote(name), typed.Hint(name, c.Names, "write a name from the first column, such as "+c.Names[0]))
		}
	}
	for _, read := range c.Columns {
		name := s.name + "." + read.Name
		entry := &symbol{name: name, key: s.key, file: r, variable: true, unit: read.Unit}
		switch {
		case !formula.IsName(read.Name):
			if read.Flaw == nil {
				r.warn(p.value, "%sformulas cannot use the title %s, so its column is left out", r.where, typed.Quote(read.Title))
			}
		case r.symbols[typed.Key(name)] != nil:
			r.fail(p.value, "two columns would both be %s; rename one", typed.Quote(name))
		case read.Flaw != nil:
			entry.chooses, entry.flaw = true, source+": "+read.Flaw.Error()
			r.symbols[typed.Key(name)] = entry
		default:
			entry.column = &column{&spec.Allowed{Values: read.Values, Catalogue: r.prefix + s.name, Rows: c.Names}, start, read.Twin}
			r.symbols[typed.Key(name)], r.declared, s.columns = entry, append(r.declared, entry), append(s.columns, entry)
		}
	}
	if s.columns == nil {
		s.flaw = source + ": it has no column of numbers whose title starts with a letter"
		if i := slices.IndexFunc(c.Columns, func(read sheet.Column) bool { return read.IsNumeric && read.Flaw != nil }); i >= 0 {
			s.flaw = source + ": " + c.Columns[i].Flaw.Error()
		}
		r.hollow = append(r.hollow, s)
	}
}

// refuseHollow reports the catalogues that have no column to use. It comes last, as a formula that names a column says better what is wrong.
func (r *reader) refuseHollow() {
	for _, s := range r.hollow {
		if !r.failed() {
			s.file.where = s.where()
			s.file.fail(s.key, "%s", s.flaw)
		}
	}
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
// It also returns the file's name, for messages.
func (r *reader) catalogue(p pair) (*sheet.Catalogue, string) {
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
		return r.catalogueFile(f)
	case r.lacksKeysOfFiles(f, "sheet", "columns", "names", "where", "require"):
		return r.catalogueRows(rows), ""
	}
	return nil, ""
}

func (r *reader) catalogueFile(f fields) (*sheet.Catalogue, string) {
	before := len(r.mistakes)
	s := sheet.Selection{Names: r.labels(items(f.get("names")), "a column's name"), Require: r.labels(items(f.get("require")), "a column's name")}
	for _, p := range r.pairs(f.get("where"), "where", "Type: W") {
		if len(items(p.value)) == 0 {
			r.fail(p.key, "where has no value for %s; write one, or a list", typed.Quote(p.name))
		}
		s.Where = append(s.Where, sheet.Condition{Column: p.name, Values: r.labels(items(p.value), "a value in where")})
	}
	path, file, ok := r.sheetFile(f, "choose")
	if !ok || len(r.mistakes) > before {
		return nil, ""
	}
	key := fmt.Sprintf("%q %q %q %q", path, file.Sheet, file.Titles, s)
	c := r.options.parsed.catalogues[key]
	if c == nil {
		c = &catalogueFile{}
		c.Catalogue, c.err = sheet.ReadCatalogue(file, s)
		r.options.parsed.catalogues[key] = c
	}
	first := !r.reported[c]
	r.reported[c] = true
	if first && c.err != nil {
		r.fail(f.get("file"), "%s: %v", r.shown(path), c.err)
	} else if first {
		for _, warning := range c.Warnings {
			r.warn(f.get("file"), "%s%s: %s", r.where, r.shown(path), warning)
		}
	}
	return c.Catalogue, r.shown(path)
}

// catalogueRows reads a list of titles, and then lists that have a name and numbers.
func (r *reader) catalogueRows(n *yaml.Node) *sheet.Catalogue {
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
	c := &sheet.Catalogue{Names: names}
	for k, title := range titles {
		read := sheet.Column{Name: sheet.ColumnName(title), Title: title}
		for _, row := range rows {
			read.Values = append(read.Values, row[k])
		}
		c.Columns = append(c.Columns, read)
	}
	return c
}

// notANumber says why the name of a catalogue, or of a column with a flaw, cannot stand for a value.
// It is empty after a mistake in the table.
func (r *reader) notANumber(s *symbol) string {
	if s.flaw != "" {
		return typed.Quote(r.nameOf(s)) + " cannot be used: " + s.flaw
	} else if len(s.columns) == 0 {
		return ""
	}
	return typed.Quote(r.nameOf(s)) + " is a row of a table; name one of its columns, such as " + r.nameOf(s.columns[0])
}

// isInBrokenCatalogue tells whether a name is a column of a table whose mistake has been reported.
func (r *reader) isInBrokenCatalogue(key string) bool {
	head, _, _ := strings.Cut(key, ".")
	s := r.symbols[head]
	return s != nil && s.chooses && len(s.columns) == 0 && s.flaw == ""
}

// warnOfUnusedCatalogue is called for each column. Most tables have some that nobody needs.
func (r *reader) warnOfUnusedCatalogue(s *symbol, users []int) {
	head, _, _ := strings.Cut(s.name, ".")
	columns := r.symbols[typed.Key(head)].columns
	if s == columns[0] && !slices.ContainsFunc(columns, func(c *symbol) bool { return users[c.first] > 0 }) {
		r.warn(s.key, "no objective, constraint or model uses a column of %s; it stays at its start", typed.Quote(head))
	}
	isUsedTwin := func(c *symbol) bool { return c.column.twin != "" && users[c.first] > 0 }
	if i := slices.IndexFunc(columns, isUsedTwin); i >= 0 && s == columns[i] {
		r.warn(s.key, "two columns of the catalogue have one name; %s is used, and the other is %s", s.name, head+"."+s.column.twin)
	}
}
