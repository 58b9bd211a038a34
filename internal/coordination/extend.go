package coordination

import (
	"slices"

	"github.com/cascade/cascade/internal/element"
)

// Edited returns a hierarchy whose variables and parts' descriptions an edit has changed. The edit gets copies.
func (h *Hierarchy) Edited(edit func(*Hierarchy)) *Hierarchy {
	changed := *h
	changed.Variables, changed.Parts = slices.Clone(h.Variables), slices.Clone(h.Parts)
	for i := range changed.Parts {
		changed.Parts[i].Description = new(*h.Parts[i].Description)
	}
	edit(&changed)
	changed.hasFits = slices.ContainsFunc(changed.Parts, func(p Part) bool { return p.Fitted })
	changed.index()
	return &changed
}

// Extended returns the hierarchy with one more part, below the root, which holds some of the variables.
func (h *Hierarchy) Extended(d *element.Description, variables []int) *Hierarchy {
	return h.Edited(func(x *Hierarchy) {
		last := x.Parts[len(x.Parts)-1]
		x.Parts = append(x.Parts, Part{Description: d, Level: 2, First: len(x.CopyInfo), firstRow: last.firstRow + len(last.Constraints)})
		x.Levels, x.CopyInfo, x.Links = max(x.Levels, 2), slices.Clone(x.CopyInfo), slices.Clone(x.Links)
		for _, v := range variables {
			x.CopyInfo = append(x.CopyInfo, variableCopy{Variable: v, Owner: len(h.Parts)})
		}
		for j, v := range variables {
			x.Links = append(x.Links, link{v, x.raise(h.Top[v]), len(h.CopyInfo) + j})
		}
		slices.SortStableFunc(x.Links, func(a, b link) int { return x.CopyInfo[a.Response].Owner - x.CopyInfo[b.Response].Owner })
		for c := range x.CopyInfo {
			x.CopyInfo[c].Links = nil
		}
		for k, l := range x.Links {
			for _, c := range []int{l.Target, l.Response} {
				x.CopyInfo[c].Links = append(x.CopyInfo[c].Links, k)
			}
		}
	})
}

// raise links a variable's topmost copy to relays all the way up, and returns the root's.
func (h *Hierarchy) raise(c int) int {
	for h.CopyInfo[c].Owner > 0 {
		v, parent, relay := h.CopyInfo[c].Variable, h.Spec.Elements[h.CopyInfo[c].Owner].Parent, len(h.CopyInfo)
		h.CopyInfo, h.Links = append(h.CopyInfo, variableCopy{Variable: v, Owner: parent}), append(h.Links, link{v, relay, c})
		h.Parts[parent].Relays, c = append(slices.Clip(h.Parts[parent].Relays), relay), relay
	}
	return c
}

// VariableOf returns the place among all of a part's variable j.
func (h *Hierarchy) VariableOf(part, j int) int { return h.CopyInfo[h.Parts[part].First+j].Variable }

// RowOf returns the place among all of the part's constraint k.
func (p *Part) RowOf(k int) int { return p.firstRow + k }

// Part is the one that has the equality.
func (s Source) Part() int { return s.part }
