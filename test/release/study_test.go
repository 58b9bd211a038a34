package release

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const journal = "study.jsonl"

// A run's key holds the program's version, so an upgrade does the stored runs again.
func TestAStudyIsCarriedOn(t *testing.T) {
	first.eachFixture(t, "studies/*/arguments", func(t *testing.T, f fixture) {
		stored := readLines(t, f.path("folder/"+journal))
		upgraded := carryOn(t, f, f.copyFolder(t))
		if len(upgraded) < 2*len(stored)-1 || !slices.Equal(upgraded[:len(stored)], stored) {
			t.Fatalf("the journal should keep its lines, and gain today's runs:\n%s", strings.Join(upgraded, "\n"))
		}
		added := upgraded[len(stored):]

		// Under today's keys, the release's entries must be read whole, and not done again.
		rekeyed := slices.Clone(stored)
		for i, line := range stored[1:] {
			old, now := parse(t, []byte(line)), parse(t, []byte(added[i]))
			comparison{typeOnly: slices.Collect(maps.Keys(old))}.check(t, fmt.Sprint("entry ", i+1), now, old)
			rekeyed[i+1] = strings.Replace(line, fmt.Sprint(old["key"]), fmt.Sprint(now["key"]), 1)
		}
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, journal), []byte(strings.Join(rekeyed, "\n")+"\n"), 0o600))
		if runs := len(carryOn(t, f, dir)) - 1; runs != len(added) {
			t.Errorf("the journal holds %d runs, and the study has %d", runs, len(added))
		}
		wantRowsKept(t, filepath.Join(dir, "study.csv"), f.path("folder/study.csv"))
	})
}

// carryOn runs the study in dir to its end, and returns the journal's lines.
func carryOn(t *testing.T, f fixture, dir string) []string {
	today(t).run(t, append([]string{"study"}, f.arguments(t, "--out", dir)...)...)
	return readLines(t, filepath.Join(dir, journal))
}
