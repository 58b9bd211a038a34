package checkpoint

import (
	"cmp"
	"fmt"
	"reflect"
	"sync"
)

// Store copies the exported fields of a working value into a stored one. Both are pointers, and then share memory.
// A field with the tag `stored:"-"` is left out, and so is an embedded pointer, which is the value's context.
func Store(stored, working any) error {
	return convert(reflect.ValueOf(stored).Elem(), reflect.ValueOf(working).Elem(), true)
}

// Load is the inverse of Store. It leaves the working value's other fields as they are.
func Load(working, stored any) error {
	return convert(reflect.ValueOf(working).Elem(), reflect.ValueOf(stored).Elem(), false)
}

func convert(to, from reflect.Value, storing bool) error {
	switch kind := to.Kind(); {
	case kind != from.Kind() || kind == reflect.Array && to.Len() != from.Len():
		return fmt.Errorf("a %v cannot hold a %v", to.Type(), from.Type())
	case to.Type() == from.Type():
		to.Set(from)
	case kind == reflect.Struct:
		return convertFields(to, from, storing)
	case kind != reflect.Pointer && kind != reflect.Slice && kind != reflect.Array && kind != reflect.Map:
		to.Set(from.Convert(to.Type()))
	case kind != reflect.Array && from.IsNil():
		to.SetZero()
	case kind == reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		return convert(to.Elem(), from.Elem(), storing)
	case kind == reflect.Map:
		to.Set(reflect.MakeMap(to.Type()))
		for key, value := range from.Seq2() {
			entry := reflect.New(to.Type().Elem()).Elem()
			if err := convert(entry, value, storing); err != nil {
				return err
			}
			to.SetMapIndex(key, entry)
		}
	default:
		if kind == reflect.Slice {
			to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
		}
		for i := range from.Len() {
			if err := convert(to.Index(i), from.Index(i), storing); err != nil {
				return err
			}
		}
	}
	return nil
}

func convertFields(to, from reflect.Value, storing bool) error {
	working, stored := to, from
	if storing {
		working, stored = from, to
	}
	places, err := placesOf(working.Type(), stored.Type())
	for _, p := range places {
		to, from := working.Field(p.working), stored.Field(p.stored)
		if storing {
			to, from = from, to
		}
		if err := convert(to, from, storing); err != nil {
			return err
		}
	}
	return err
}

// place is one field's index in a working type, and in its stored type.
type place struct{ working, stored int }

var knownPlaces sync.Map // [2]reflect.Type -> []place

func placesOf(working, stored reflect.Type) (places []place, _ error) {
	if known, ok := knownPlaces.Load([2]reflect.Type{working, stored}); ok {
		return known.([]place), nil
	}
	for i := range working.NumField() {
		field := working.Field(i)
		name := cmp.Or(field.Tag.Get("stored"), field.Name)
		if !field.IsExported() || name == "-" || field.Anonymous && field.Type.Kind() == reflect.Pointer {
			continue
		}
		match, found := stored.FieldByName(name)
		if !found || len(match.Index) > 1 {
			return nil, fmt.Errorf("%v has no place for the field %s of %v", stored, field.Name, working)
		}
		places = append(places, place{i, match.Index[0]})
	}
	knownPlaces.Store([2]reflect.Type{working, stored}, places)
	return places, nil
}
