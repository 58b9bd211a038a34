package wire

import (
	"maps"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/proto"
)

// encodeVariant sorts the names, since a kept solve is found by its request's bytes.
// An exposure's element is the one that is called.
func encodeVariant(v *element.Variant) *proto.Variant {
	if v == nil {
		return nil
	}
	return &proto.Variant{
		Definition: v.Definition,
		Set:        each(slices.Sorted(maps.Keys(v.Set)), func(name string) *proto.Setting { return &proto.Setting{Name: name, Value: v.Set[name]} }),
		Expose:     each(v.Expose, func(e spec.Exposure) *proto.Exposure { return &proto.Exposure{Name: e.Name, Size: int64(e.Size)} }),
	}
}

func decodeVariant(m *proto.Variant) *element.Variant {
	if m == nil {
		return nil
	}
	v := &element.Variant{Definition: m.Definition}
	v.Expose = each(m.Expose, func(e *proto.Exposure) spec.Exposure { return spec.Exposure{Name: e.Name, Size: int(e.Size)} })
	for _, s := range m.Set {
		if v.Set == nil {
			v.Set = map[string]float64{}
		}
		v.Set[s.Name] = s.Value
	}
	return v
}
