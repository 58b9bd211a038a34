package problemfile

import (
	"os"
	"strings"
	"testing"
)

func TestTheManualsFilesAreValid(t *testing.T) {
	page, err := os.ReadFile("../../../docs/problem-file.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := strings.Split(string(page), "```yaml")[1:]
	if len(blocks) == 0 {
		t.Fatal("the page has no files")
	}
	for _, block := range blocks {
		source, _, _ := strings.Cut(block, "```")
		equal(t, "warnings", parse(t, source, Options{}).Warnings, []string(nil))
		equal(t, "schema", validate(t, source), nil)
	}
}
