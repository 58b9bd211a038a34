package problemfile

import (
	"strings"

	"github.com/cascade/cascade/internal/input/formula"
)

// screenCrowds refuses one list or mapping that is too long, by a look at the text.
// The YAML parser would first spend about 200 bytes on each entry.
func (r *reader) screenCrowds() bool {
	type crowd struct {
		at            position
		entries, most int
	}
	var blocks, brackets []crowd // the open ones, outermost first
	number := 0
	for line := range strings.Lines(r.text) {
		number++
		content := strings.TrimLeft(line, " ")
		if content == "" || content[0] == '\n' || content[0] == '#' {
			continue
		}
		start := position{number, len(line) - len(content) + 1}
		for len(blocks) > 0 && blocks[len(blocks)-1].at.column > start.column {
			blocks = blocks[:len(blocks)-1]
		}
		if len(blocks) == 0 || blocks[len(blocks)-1].at.column < start.column {
			blocks = append(blocks, crowd{at: start})
		}
		block := &blocks[len(blocks)-1]
		if block.entries++; block.entries > maxScalars {
			r.failAt(block.at, "more than %d entries begin here; use vectors for what repeats", maxScalars)
			return false
		}
		for i := range len(line) {
			switch last := len(brackets) - 1; {
			case line[i] == '[' && last < maxDepth:
				brackets = append(brackets, crowd{at: position{number, i + 1}, most: maxInBrackets})
			case line[i] == '{' && last < maxDepth:
				brackets = append(brackets, crowd{at: position{number, i + 1}, most: maxScalars})
			case last < 0:
			case line[i] == ']', line[i] == '}':
				brackets = brackets[:last]
			case line[i] == ',':
				if brackets[last].entries++; brackets[last].entries >= brackets[last].most {
					r.failAt(brackets[last].at, "there are more than %d entries in these brackets; use vectors, of at most %d each", brackets[last].most, maxVectorSize)
					return false
				}
			}
		}
	}
	return true
}

// screenSizes refuses too many variables by their sizes, before any entry is made.
func (r *reader) screenSizes() {
	total := r.scalars
	for _, file := range r.readers {
		for _, s := range file.declared {
			if !s.variable || s.isAlias() || r.done() {
				continue
			}
			file.where = s.where()
			size := 1
			if n := s.fields.get("size"); n != nil {
				size = file.count(n, "size", maxVectorSize)
			}
			if total += size; total > maxScalars {
				file.reserve(s, total)
			}
		}
	}
}

// screenModel refuses an element whose model would take too much memory to solve.
// Behind a model every derivative may be nonzero, so they are all stored.
func (r *reader) screenModel(d *draft) bool {
	n, rows := int64(len(d.Variables)), int64(max(d.modelled, len(d.Constraints)))
	switch {
	case d.Model == nil:
	case n > maxModelVariables:
		r.stop(d.key, "an element with a model has at most %d variables, and this one has %d; "+
			"describe the design by fewer, or split the element", maxModelVariables, n)
	case n*rows > formula.MaxTerms:
		r.stop(d.key, "its %d variables and %d outputs or constraints make more than %d derivatives; have the model return fewer values",
			n, rows, formula.MaxTerms)
	}
	return !r.stopped
}
