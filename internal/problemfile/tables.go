package problemfile

import (
	"fmt"
	"maps"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/sheet"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/table"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

var tableKeys = []string{"file", "sheet", "columns", "across", "rows", "inputs", "output"}

// declaredTable is an entry of `tables`. All uses of a part share it.
type declaredTable struct {
	spec.Table
	units []string // of its inputs, as its header gives them
}

func (r *reader) readTables(n *yaml.Node) {
	r.where = where{}
	for _, p := range r.pairs(n, "tables", "drag: {file: polar.csv, inputs: [alpha], output: cd}") {
		r.where = where{kind: "table", name: p.name}
		if r.done() || !r.checkName(p) {
			continue
		}
		if formula.IsFunction(p.name) {
			r.fail(p.key, "a function has this name; rename the table")
			continue
		}
		t := r.allTables[p.key]
		if t == nil {
			t = &declaredTable{Table: spec.Table{Name: r.prefix + p.name}}
			r.allTables[p.key] = t
			r.table(t, p)
		}
		if r.tables == nil {
			r.tables = map[string]*declaredTable{}
		}
		r.tables[typed.Key(p.name)] = t
	}
}

// table sets t.Function, unless there is a mistake.
func (r *reader) table(t *declaredTable, p pair) {
	before := len(r.mistakes)
	f := r.fields(p.value, tableKeys)
	if len(r.mistakes) > before {
		return
	}
	names := r.columnNames(p.key, f)
	file, rows := f.get("file"), f.get("rows")
	var err error
	switch {
	case len(r.mistakes) > before || names == nil:
	case (file == nil) == (rows == nil):
		r.fail(p.key, "it needs either file or rows")
	case rows != nil && !r.lacksKeysOfFiles(f, "sheet", "columns", "across"):
	case rows != nil:
		if numbers, places := r.rows(rows, names); len(r.mistakes) == before {
			t.Function, err = table.New(names[:len(names)-1], numbers, func(i int) string { return places[i] })
		}
		if err != nil {
			r.fail(rows, "%v", err)
		}
	default:
		r.tableFile(t, f, names)
	}
	if t.Function == nil {
		return
	}
	r.problem.Tables = append(r.problem.Tables, t.Table)
	if r.tabulated += len(t.Function.Coefficients); r.tabulated > maxTabulated || len(r.problem.Tables) > formula.MaxTables {
		r.stop(p.key, "there are more than %d tables, or %d values and slopes in them; use fewer or smaller ones", formula.MaxTables, maxTabulated)
	}
}

// columnNames returns the inputs, and then the output.
func (r *reader) columnNames(at *yaml.Node, f fields) (names []string) {
	inputs, output := r.nameList(f.get("inputs")), f.get("output")
	switch {
	case len(inputs) == 0 || output == nil:
		r.fail(at, "it needs the names of its columns, as in inputs: [alpha], output: cd")
	case len(inputs) > table.MaxInputs:
		r.fail(at, "it has more than %d inputs; use fewer, or a model", table.MaxInputs)
	default:
		for _, n := range append(slices.Clip(inputs), output) {
			name, ok := r.label(n, "a column's name")
			if ok && slices.Contains(names, name) {
				r.fail(n, "the column %s is listed twice; keep one", typed.Quote(name))
			}
			names = append(names, name)
		}
	}
	return names
}

// lacksKeysOfFiles refuses keys that say how a file is read, where the rows are in the problem file.
func (r *reader) lacksKeysOfFiles(f fields, keys ...string) bool {
	i := slices.IndexFunc(keys, func(key string) bool { return f.get(key) != nil })
	if i >= 0 {
		r.fail(f.get(keys[i]), "%s is only for a table in a file; remove it", keys[i])
	}
	return i < 0
}

// sheetFile includes the file that f names, and reads the keys sheet and columns. Mistakes call the file key.
func (r *reader) sheetFile(f fields, key string) (path string, file sheet.File, ok bool) {
	before := len(r.mistakes)
	if n := f.get("sheet"); n != nil {
		file.Sheet, _ = r.label(n, "the sheet")
	}
	file.Titles = r.labels(r.nameList(f.get("columns")), "a column's name")
	path, file.Data, ok = r.include(f.get("file"), key)
	return path, file, ok && len(r.mistakes) == before
}

func (r *reader) labels(nodes []*yaml.Node, what string) (all []string) {
	for _, n := range nodes {
		label, _ := r.label(n, what)
		all = append(all, label)
	}
	return all
}

func (r *reader) tableFile(t *declaredTable, f fields, names []string) {
	path, file, ok := r.sheetFile(f, "file")
	if !ok {
		return
	}
	t.File = path
	var c *sheet.Columns
	var err error
	if f.get("across") == nil {
		c, err = sheet.Read(file, names)
	} else if c, err = r.matrix(f, file, names); c == nil && err == nil {
		return
	}
	if err == nil {
		for _, warning := range c.Warnings {
			r.warn(f.get("file"), "%s%s: %s", r.where, r.shown(path), warning)
		}
		t.units = c.Units
		t.Function, err = table.New(names[:len(names)-1], c.Rows, func(i int) string { return "cell " + c.Cell(i) })
	}
	if err != nil {
		r.fail(f.get("file"), "%s: %v", r.shown(path), err)
	}
}

// matrix reads a file that is laid out as one. It returns nothing after a mistake in the keys.
func (r *reader) matrix(f fields, file sheet.File, names []string) (c *sheet.Columns, err error) {
	n, inputs := f.get("across"), names[:len(names)-1]
	switch across, ok := r.label(n, "across"); {
	case !ok:
	case file.Titles != nil:
		r.fail(n, "a matrix has no columns to name; remove either across or columns")
	case len(inputs) != 2:
		r.fail(n, "a matrix has two inputs, and this table has %d; list both, or remove across", len(inputs))
	case !slices.Contains(inputs, across):
		r.fail(n, "across is %s; write the input whose values stand in the top row: %s or %s", typed.Quote(across), inputs[0], inputs[1])
	default:
		if c, err = sheet.ReadMatrix(file); err == nil && across == inputs[0] {
			for _, row := range c.Rows {
				row[0], row[1] = row[1], row[0]
			}
		}
	}
	return c, err
}

// rows reads lists of numbers in the order of the names, or mappings from those.
// A first list of names gives another order.
func (r *reader) rows(n *yaml.Node, names []string) (rows [][]float64, places []string) {
	order := names
	for i, item := range items(n) {
		cells := map[string]*yaml.Node{}
		switch {
		case r.done():
			return nil, nil
		case item.Kind == yaml.MappingNode:
			for _, p := range r.pairs(item, "a row", "alpha: 0") {
				cells[p.name] = p.value
			}
		case i == 0 && isHeader(item, names):
			order = texts(item)
			continue
		case item.Kind != yaml.SequenceNode || len(item.Content) != len(order):
			r.fail(item, "a row needs %d numbers, with decimal points: [%s]", len(order), list(order))
			continue
		default:
			for k, name := range order {
				cells[name] = item.Content[k]
			}
		}
		rows, places = append(rows, r.row(item, cells, names)), append(places, fmt.Sprint("row ", i+1))
	}
	return rows, places
}

func texts(n *yaml.Node) (all []string) {
	for _, item := range n.Content {
		all = append(all, item.Value)
	}
	return all
}

func isHeader(n *yaml.Node, names []string) bool {
	titles := texts(n)
	return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(titles, name) })
}

func (r *reader) row(at *yaml.Node, cells map[string]*yaml.Node, names []string) []float64 {
	row := make([]float64, len(names))
	for k, name := range names {
		n := cells[name]
		if n == nil {
			r.fail(at, "this row has no %s", typed.Quote(name))
		} else if r.scalar(n, "a number") {
			var err error
			if row[k], err = typed.Number(n.Value); err != nil {
				r.fail(n, "%v", err)
			}
			r.finite(numbers{values: row[k : k+1], node: n}, "the number")
		}
	}
	return row
}

// tableScope implements formula.TableScope.
type tableScope struct{ r *reader }

func (s tableScope) Table(name string) (*table.Table, string, bool) {
	file, key := s.r.owner(name)
	if file == nil {
		return nil, "", true
	}
	t := file.tables[key]
	if t == nil {
		return nil, "", false
	}
	return t.Function, file.prefix + key, true
}

func (s tableScope) TableNames() []string { return slices.Sorted(maps.Keys(s.r.tables)) }

// holdRanges adds a constraint for each table that the element uses, which keeps all its arguments inside,
// and one that keeps them out of its holes.
func (r *reader) holdRanges(d *draft) {
	type argument struct {
		table string
		input int
		node  formula.Node
	}
	b, seen := &r.builder, map[argument]bool{}
	var names []string
	excess, depths, called := map[string][]formula.Node{}, map[string][]formula.Node{}, map[string]bool{}
	for _, c := range b.Calls(d.outputs) {
		name := c.Name[len(r.prefix):]
		if c.Depths != nil {
			if key := fmt.Sprint(name, c.Arguments); !called[key] {
				called[key], depths[name] = true, append(depths[name], c.Depths...)
			}
		}
		for k, x := range c.Arguments {
			if _, fixed := b.ConstantValue(x); fixed || seen[argument{name, k, x}] {
				continue
			}
			seen[argument{name, k, x}] = true
			if excess[name] == nil {
				names = append(names, name)
			}
			low, high := c.Table.Axes[k].Range()
			excess[name] = append(excess[name], b.Subtract(b.Constant(low), x), b.Subtract(x, b.Constant(high)))
			r.checkArgument(d, name, k, c.Written[k])
		}
	}
	for _, name := range names {
		r.constrain(d, pair{name: name + ".range", key: d.key}, false, excess[name]...)
		if depths[name] != nil {
			r.constrain(d, pair{name: name + ".holes", key: d.key}, false, depths[name]...)
		}
	}
}

// checkArgument warns of a variable in another unit than the table's column.
func (r *reader) checkArgument(d *draft, name string, input int, written string) {
	file, key := r.owner(name)
	t, s := file.tables[key], r.named(&yaml.Node{Value: written})
	if s == nil || t.units == nil {
		return
	}
	if c, _ := units.Between(s.unit, t.units[input]); !c.IsNone() {
		r.warn(d.key, "%s%s is in %s and the table %s is in %s, but nothing is converted inside a formula",
			r.where, typed.Quote(r.nameOf(s)), s.unit, typed.Quote(name), t.units[input])
	}
}
