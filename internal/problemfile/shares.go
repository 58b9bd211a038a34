package problemfile

import (
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// shares reads that key. An element that has nothing else is private, and its worker knows it as name.
func (r *reader) shares(d *draft, name string, f fields) {
	p, ok := f.find("shares")
	if !ok {
		return
	}
	d.Private = !slices.ContainsFunc(f, func(p pair) bool {
		return p.name != "shares" && p.name != "parent" && p.name != "address" && p.name != "reliability"
	})
	var shares []spec.Share
	for _, item := range r.shareList(p.value, d.Private) {
		s := r.reference(item.key, "shares", isVariable)
		if s == nil {
			continue
		}
		r.use(d, s)
		share := spec.Share{First: s.first, Size: s.size, Vector: s.vector, Name: s.name, Unit: s.unit, Convert: s.convert}
		if item.value != nil {
			share.Name, _ = r.label(item.value, "the name in the worker's file")
			if spec.IsAlias(share.Name) {
				r.fail(item.value, "shares: %s stands for a variable that the worker keeps to itself", typed.Quote(share.Name))
			}
		}
		shares = append(shares, share)
	}
	if d.Private {
		d.Variables, d.Remote = ascending(d.Variables), &spec.Remote{Name: name, Shares: shares}
		r.checkShares(p.key, shares)
	} else {
		d.Shares = append([]int{}, d.Variables...) // it has used no others yet
	}
}

// checkShares reports names that do not pair off, one here with one in the worker's file.
func (r *reader) checkShares(at *yaml.Node, shares []spec.Share) {
	variableOf := map[string]int{}
	var reaching spec.Share // the one so far that reaches furthest
	for _, s := range slices.SortedStableFunc(slices.Values(shares), func(a, b spec.Share) int { return a.First - b.First }) {
		if s.First >= reaching.First+reaching.Size {
			reaching = s
		} else if old, name := reaching.NameOf(s.First), s.NameOf(s.First); old != name {
			r.fail(at, "shares: %s is both %s and %s to the worker; keep one",
				typed.Quote(r.problem.Variables[s.First].Name), typed.Quote(old), typed.Quote(name))
		} else if s.Size > reaching.Size {
			reaching = s
		}
		if old, twice := variableOf[typed.Key(s.Name)]; twice && old != s.First {
			r.fail(at, "shares: two variables are the worker's %s; keep one", typed.Quote(s.Name))
		}
		variableOf[typed.Key(s.Name)] = s.First
	}
}

// shareList returns the names here as keys, with any other name in the worker's file as their value.
func (r *reader) shareList(n *yaml.Node, private bool) (all []pair) {
	for _, item := range r.nameList(n) {
		if item.Kind != yaml.MappingNode {
			all = append(all, pair{key: item})
			continue
		}
		for _, p := range r.pairs(item, "shares", "mass: m_pack") {
			if isNull(p.value) {
				p.value = nil
			} else if !private {
				r.fail(p.value, "shares: only the coordinator's file gives other names; list this element's own")
			}
			all = append(all, p)
		}
	}
	return all
}
