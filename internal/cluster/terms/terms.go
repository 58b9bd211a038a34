// Package terms is what a worker's file and the coordinator's must agree on besides
// spec.Element.Definition, which cannot grow because checkpoints hold it.
package terms

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/kinds"
)

// kind is the term that is compared first, since the others follow from it.
const kind = "kind"

// OfModel returns how the model of element i is run, by key. It reads the model's files.
func OfModel(p *spec.Problem, i int) map[string]string {
	m := p.Elements[i].Model
	if m == nil {
		return nil
	}
	terms := kinds.SourceOf(m).Terms(p.DirOf(m))
	terms["files"] = strings.Join(slices.Sorted(slices.Values(m.Files)), ", ")
	addFiles(terms, m, p.DirOf(m))
	return terms
}

// Bounds digests the bounds of element i.
func Bounds(p *spec.Problem, i int) string {
	digest := sha256.New()
	for _, v := range p.Elements[i].Variables {
		fmt.Fprintln(digest, rounded(p.Variables[v].Lower), rounded(p.Variables[v].Upper))
	}
	return hex.EncodeToString(digest.Sum(nil)[:12])
}

// rounded drops the last bits, in which a formula may differ from one processor to another.
func rounded(bound float64) string { return strconv.FormatFloat(cmp.Or(bound, 0), 'g', 13, 64) }

// Difference compares a worker's variables and model with those of element i, which
// the problem defines. It returns "" if they agree. An earlier release tells nothing of its model.
func Difference(p *spec.Problem, i int, variables []spec.Variable, theirs map[string]string) string {
	const mend = "; give both the same files and the same --set"
	e := &p.Elements[i]
	own := make(map[string]spec.Variable, len(e.Variables))
	for _, v := range e.Variables {
		own[p.Variables[v].Name] = p.Variables[v]
	}
	for _, v := range variables {
		if o, ok := own[v.Name]; ok && (rounded(v.Lower) != rounded(o.Lower) || rounded(v.Upper) != rounded(o.Upper)) {
			return fmt.Sprintf("the bounds of %s are %v to %v for the worker, and %v to %v for the coordinator%s", v.Name, v.Lower, v.Upper, o.Lower, o.Upper, mend)
		}
	}
	if len(theirs) == 0 || e.Model == nil || e.Model.IsFunction() { // such a file leaves the model to the worker
		return ""
	}
	ours := OfModel(p, i)
	for _, key := range append([]string{kind}, slices.Sorted(maps.Keys(ours))...) { // Either side may lack a file.
		switch got, told := theirs[key]; {
		case !told || got == ours[key]:
		case strings.HasPrefix(got, model.DigestPrefix):
			return fmt.Sprintf("its model's %s is not the coordinator's%s", key, mend)
		default:
			return fmt.Sprintf("its model's %s is %.300q for the worker, and %.300q for the coordinator%s", key, got, ours[key], mend)
		}
	}
	return ""
}
