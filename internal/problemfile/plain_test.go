package problemfile

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/testkit/testproblem"
)

const plainSample = `# a comment
name: 'a # b'   # another
variables:
  x: {lower: -1, upper: 1e3, start: .5, integer: true}
  s:
    values: [1, +2, -0, 08, 0x1f, 1_0, .inf, 2001-1-2, [null, "3"], {a-b: c d}]

elements:
    top:
      minimize: -x^2 + s[1], (2)
      constraints:
      - x <= 1
      -
        c: x >= 0
    low:
      shares:
        - "x"
        - [y]
`

func sketch(n *yaml.Node) string {
	text := fmt.Sprintf("(%d %d %s %q %d:%d", n.Kind, n.Style, n.Tag, n.Value, n.Line, n.Column)
	for _, child := range n.Content {
		text += " " + sketch(child)
	}
	return text + ")"
}

// isPlain fails the test if the two parsers differ on a text that the plain one takes.
func isPlain(t *testing.T, text string) bool {
	root := parsePlain(text)
	if root == nil {
		return false
	}
	var document yaml.Node
	if err := yaml.Load([]byte(forParser(text)), &document); err != nil {
		t.Fatalf("the plain parser takes %q, but: %v", text, err)
	}
	if got, want := sketch(root), sketch(document.Content[0]); got != want {
		t.Fatalf("%q is read as\n%s\nand not as\n%s", text, got, want)
	}
	return true
}

func TestThePlainParserAgreesWithTheFullOne(t *testing.T) {
	tree, _ := testproblem.Tree(10, 4, 1)
	if !isPlain(t, plainSample) || !isPlain(t, string(tree)) {
		t.Fatal("it gives up on a plain file")
	}
	pieces := append(strings.Split(" :#,[]{}-?'\"\\\n&*!|>%@`~.<=\ta10_xe+", ""), "", ": ", " #", "- ", "\n  ", "\n---\n", "\n...\n", "<<: ", "  ")
	random, taken := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 20_000
	for range trials {
		text := plainSample
		for range 1 + random.IntN(3) {
			at := random.IntN(len(text))
			text = text[:at] + pieces[random.IntN(len(pieces))] + text[min(at+random.IntN(3), len(text)):]
		}
		if isPlain(t, text) {
			taken++
		}
	}
	if taken < trials/20 {
		t.Errorf("only %d changed files were compared", taken)
	}
}

func FuzzPlain(f *testing.F) {
	f.Add(plainSample)
	f.Fuzz(func(t *testing.T, text string) { isPlain(t, text) })
}
