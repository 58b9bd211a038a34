package release

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"maps"
	"path/filepath"
	"slices"
	"testing"
)

// Gob drops a field that it cannot match, and the run would go on with a zero in its place.
func TestACheckpointKeepsItsFields(t *testing.T) {
	for _, name := range []string{"newton", "all-in-one", "al", "al-ad", "dqa", "tdqa", "qp", "ol", "epf", "classic"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f, dir := fixture(first.path("runs/"+name)), t.TempDir()
			today(t).solve(t, f.arguments(t, "--run-dir", dir, "--max-rounds", "1")...)
			wantKept(t, checkpointShape(t, dir), checkpointShape(t, f.path("folder")))
		})
	}
	for _, kind := range []string{"formulas", "fits"} {
		t.Run(kind, func(t *testing.T) {
			second.eachFixture(t, kind+"/*", func(t *testing.T, f fixture) {
				dir := t.TempDir()
				today(t).solve(t, f.arguments(t, "--run-dir", dir, "--max-rounds", "1")...)
				wantKept(t, checkpointShape(t, dir), checkpointShape(t, f.path("folder")))
			})
		})
	}
}

// wantKept demands that every name of the release still stands for the same thing.
func wantKept(t *testing.T, got, want map[string]string) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(want)) {
		if now, found := got[name]; !found {
			t.Errorf("%s (%s) is gone", name, want[name])
		} else if now != want[name] {
			t.Errorf("%s was %s, and is now %s", name, want[name], now)
		}
	}
}

// checkpointShape covers the strategy's state and the models' memories too, which are gob streams inside the first.
func checkpointShape(t *testing.T, dir string) map[string]string {
	t.Helper()
	body, ok := bytes.CutPrefix(read(t, filepath.Join(dir, "checkpoint")), []byte("cascade checkpoint 1\n"))
	if !ok {
		t.Fatal("checkpoints have a new format: record fixtures of it, and hold today's fields to those")
	}
	var head struct{ Round, Rows, Calls, Length int64 }
	n, err := binary.Decode(body, binary.LittleEndian, &head)
	must(t, err)
	state := body[n:][:head.Length]

	var inner struct {
		Strategy []byte
		Position struct{ Memories [][]byte }
	}
	must(t, gob.NewDecoder(bytes.NewReader(state)).Decode(&inner))
	shape := gobShape(t, state)
	for path, kind := range gobShape(t, inner.Strategy) {
		shape["the strategy's state"+path] = kind
	}
	for _, memory := range inner.Position.Memories {
		if len(memory) == 0 {
			continue
		}
		for path, kind := range gobShape(t, memory) {
			shape["a model's memory"+path] = kind
		}
	}
	return shape
}

func TestGobShapeSeesEveryKindOfField(t *testing.T) {
	type node struct {
		Next  *node
		Pairs [][2]float64
		Index map[string]uint
		Done  bool
	}
	var stream bytes.Buffer
	must(t, gob.NewEncoder(&stream).Encode(node{}))
	want := map[string]string{
		"": "struct", ".Next": "struct", ".Pairs": "slice", ".Pairs[]": "array of 2", ".Pairs[][]": "float",
		".Index": "map", ".Index[key]": "string", ".Index[]": "uint", ".Done": "bool",
	}
	if got := gobShape(t, stream.Bytes()); !maps.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
