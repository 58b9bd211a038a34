package checkpoint

import (
	"reflect"
	"strings"
	"testing"
)

type storedLeaf struct {
	Old  int
	Gone string
}

type storedTree struct {
	Leaves []*storedLeaf
	ByName map[string]storedLeaf
	Pair   [2]storedLeaf
}

type level int

type leaf struct {
	Renamed level `stored:"Old"`
	Scratch bool  `stored:"-"`
}

type tree struct {
	Leaves []*leaf
	ByName map[string]leaf
	Pair   [2]leaf
}

func TestARenamedFieldKeepsItsStoredName(t *testing.T) {
	want := tree{[]*leaf{{Renamed: 1}}, map[string]leaf{"a": {Renamed: 2}}, [2]leaf{1: {Renamed: 3}}}
	data, err := Encode[storedTree](&want)
	if err != nil {
		t.Fatal(err)
	}
	var got tree
	var raw storedTree
	if err := Decode[storedTree](data, &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v (%v)", got, err)
	}
	if err := Decode[storedTree](data, &raw); err != nil || raw.Leaves[0].Old != 1 {
		t.Errorf("stored as %+v (%v)", raw, err)
	}
}

func TestAFieldWithoutAPlaceIsRefused(t *testing.T) {
	for says, working := range map[string]any{"no place for the field New": &struct{ New int }{}, "cannot hold": &struct{ Old float64 }{}} {
		if err := Store(new(storedLeaf), working); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v; want %q", err, says)
		}
	}
}
