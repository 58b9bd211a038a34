package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	fileHeading = regexp.MustCompile(`^(?:#|\*\*) (\S+\.(?:yaml|inp))\n`)
	commandLine = regexp.MustCompile(`^(.*?)( &)?(?: +# exits (\d+))?(?: +# needs (\w+))?$`)
)

// TestManual follows the README and the tutorial as a reader would. A block that
// starts with a comment that is a file's name is saved. In a console block, each "$ " line is
// run, and must exit 0 unless it ends in "# exits N". The lines below it must be
// in its output, in that order. From "# needs PROGRAM" on, the page is skipped without that program.
func TestManual(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(page, func(t *testing.T) {
			if testing.Short() && page == "README.md" {
				t.Skip("CalculiX is slow")
			}
			text, err := os.ReadFile(filepath.Join("../..", page))
			if err != nil {
				t.Fatal(err)
			}
			dir := t.TempDir()
			if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("../../examples")); err != nil {
				t.Fatal(err)
			}
			address, err := freeAddress()
			if err != nil {
				t.Fatal(err)
			}
			// The reader's port may be taken on this machine.
			adapted := strings.NewReplacer("\r\n", "\n", "127.0.0.1:7070", address, "go run ./cmd/cascade", "cascade").Replace(string(text))
			if follow(t, dir, adapted) == 0 {
				t.Error("the page has no command to run")
			}
		})
	}
}

func follow(t *testing.T, dir, page string) (commands int) {
	for _, block := range fencedBlock.FindAllStringSubmatch(page, -1) {
		language, body := block[1], block[2]
		if name := fileHeading.FindStringSubmatch(body); name != nil {
			if err := os.WriteFile(filepath.Join(dir, name[1]), []byte(body), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if language != "console" {
			continue
		}
		for _, step := range strings.Split("\n"+body, "\n$ ")[1:] {
			line, shown, _ := strings.Cut(step, "\n")
			output := runLine(t, dir, line)
			if missing := firstMissing(shown, output); missing != "" {
				t.Errorf("%s\ndoes not print: %s\nIt prints:\n%s", line, missing, output)
			}
			commands++
		}
	}
	return commands
}

// runLine understands as much of a shell as the pages use: &&, > and a last &.
func runLine(t *testing.T, dir, line string) string {
	parts := commandLine.FindStringSubmatch(line)
	testenv.NeedPrograms(t, strings.Fields(parts[4])...)
	want, _ := strconv.Atoi(parts[3]) // 0 when absent
	var output strings.Builder
	var err error
	for command := range strings.SplitSeq(parts[1], " && ") {
		command, target, redirected := strings.Cut(command, " > ")
		words := strings.Fields(command)
		if words[0] != "cascade" {
			t.Fatalf("%s\nOnly cascade can be run; put other commands in an sh block", line)
		}
		cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
		cmd.Dir = dir
		if parts[2] != "" {
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = cmd.Wait() }) // ended by the test's context
			return ""
		}
		var stdout strings.Builder
		cmd.Stdout, cmd.Stderr = &output, &output
		if redirected {
			cmd.Stdout = &stdout
		}
		if err = cmd.Run(); err == nil && redirected {
			err = os.WriteFile(filepath.Join(dir, target), []byte(stdout.String()), 0o600)
		}
		if err != nil {
			break
		}
	}
	if processCode(err) != want {
		t.Fatalf("%s\nends with %v, want exit code %d\n%s", line, err, want, &output)
	}
	return output.String()
}

// firstMissing returns the first line shown that the output lacks, or "".
func firstMissing(shown, output string) string {
	rest := strings.Split(output, "\n")
	for line := range strings.Lines(shown) {
		if line = strings.TrimSpace(line); line == "" || line == "..." {
			continue
		}
		for len(rest) > 0 && !linesAgree(line, rest[0]) {
			rest = rest[1:]
		}
		if len(rest) == 0 {
			return line
		}
		rest = rest[1:]
	}
	return ""
}

var (
	printedNumber = regexp.MustCompile(`-?\b\d+(\.\d+)?(e[-+]\d+)?\b`)
	printedFigure = regexp.MustCompile(`^-?(0\.0*[1-9]\d{4}|[1-9][\d.]{5})`)
)

// linesAgree compares the words, and the figures shown with five digits or more.
// Counts, times and residuals have fewer, and vary between machines.
func linesAgree(shown, got string) bool {
	words := func(line string) string {
		return strings.Join(strings.Fields(printedNumber.ReplaceAllString(line, "#")), " ")
	}
	wanted, numbers := printedNumber.FindAllString(shown, -1), printedNumber.FindAllString(got, -1)
	if words(shown) != words(got) || len(wanted) != len(numbers) {
		return false
	}
	for i, text := range wanted {
		want, _ := strconv.ParseFloat(text, 64) // the pattern admits only numbers
		value, _ := strconv.ParseFloat(numbers[i], 64)
		if printedFigure.MatchString(text) && math.Abs(value-want) > 1e-4*math.Abs(want)+1e-7 {
			return false
		}
	}
	return true
}

func TestTheManualsCheckCanFail(t *testing.T) {
	const output = "converged: gap 3.1e-07\nObjective  17.58871\n9 rounds, 0.01 s\n"
	for shown, missing := range map[string]string{
		"converged: gap 2.0e-09\n...\nObjective 17.58870\n10 rounds, 0.35 s": "",
		"Objective 17.59871":                         "Objective 17.59871",
		"stalled: gap 3.1e-07":                       "stalled: gap 3.1e-07",
		"Objective 17.58871\nconverged: gap 3.1e-07": "converged: gap 3.1e-07",
	} {
		if got := firstMissing(shown, output); got != missing {
			t.Errorf("%q lacks %q, want %q", shown, got, missing)
		}
	}
}

func TestTheManualNamesEveryFlagAndField(t *testing.T) {
	page, err := os.ReadFile("../../docs/results.md")
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	solveCommand().Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, "--"+flag.Name) })
	for _, part := range []any{
		coordinator.Result{}, coordinator.ElementResult{}, coordinator.ConstraintResult{}, coordinator.LinkResult{}, coordinator.BoundsResult{},
	} {
		for field := range reflect.TypeOf(part).Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			names = append(names, name)
		}
	}
	for _, name := range names {
		if !regexp.MustCompile("`" + name + "[` ]").Match(page) {
			t.Errorf("docs/results.md lacks %s", name)
		}
	}
}
