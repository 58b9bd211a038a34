package problemfile

import (
	"os"
	"strings"
	"testing"
)

func TestTheManualsFilesAreValid(t *testing.T) {
	page, err := os.ReadFile("../../docs/problem-file.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := strings.Split(string(page), "```yaml")[1:]
	if len(blocks) == 0 {
		t.Fatal("the page has no files")
	}
	included := map[string][]byte{} // a block that starts with a comment is the file of that name
	for _, block := range blocks {
		source, _, _ := strings.Cut(block, "```")
		if rest, named := strings.CutPrefix(source, "\n# "); named {
			included[strings.Fields(rest)[0]] = []byte(source)
		}
		equal(t, "warnings", parse(t, source, Options{Included: included}).Warnings, []string(nil))
		equal(t, "schema", validate(t, source), nil)
	}
}
