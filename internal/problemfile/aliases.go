package problemfile

import (
	"cmp"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/typed"
)

// aliases holds the problem's name for each name that a model sees, among its inputs or among its outputs.
type aliases map[string]string

// read returns the value of a name's key `as`, which may be nil, or "" if the model sees the name itself.
func (a aliases) read(r *reader, name string, at, as *yaml.Node) (alias string) {
	if as != nil && !isNull(as) {
		alias, _ = r.label(as, "as")
		at = as
	}
	seen := cmp.Or(alias, name)
	if other, taken := a[typed.Key(seen)]; taken && typed.Key(other) != typed.Key(name) {
		r.fail(at, "the model would see both %s and %s as %s; give one of them another name with `as`", typed.Quote(other), typed.Quote(name), typed.Quote(seen))
	}
	if a[typed.Key(seen)] = name; alias == name {
		return ""
	}
	return alias
}
