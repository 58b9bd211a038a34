// Package install uses Cascade as a stranger would, outside the checkout.
package install

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/testkit/testenv"
	"github.com/cascade/cascade/test/internal/shell"
)

func needCheckout(t *testing.T, programs ...string) shell.Shell {
	t.Helper()
	if runtime.GOOS == "windows" {
		testenv.Lacks(t, "a Unix shell")
	}
	testenv.NeedPrograms(t, programs...)
	return shell.Checkout(t)
}

// needRepository is for the tests of what is committed, not of the working tree.
func needRepository(t *testing.T) shell.Shell {
	t.Helper()
	testenv.OnRequest(t, "installs the program")
	checkout := needCheckout(t, "git")
	if _, err := os.Stat(filepath.Join(checkout.Dir, ".git")); err != nil {
		testenv.Lacks(t, "a git repository")
	}
	return checkout
}

// wantFirstRun types the first commands in an empty folder, with only bin on the PATH.
func wantFirstRun(t *testing.T, bin string) {
	t.Helper()
	stranger := shell.Shell{Dir: t.TempDir(), Env: []string{"PATH=" + bin, "HOME=" + t.TempDir()}}
	output := stranger.Run(t, "/bin/sh", "-c", "cascade example gp14 > p.yaml && cascade solve p.yaml --spawn")
	if !strings.Contains(output, "converged") || !strings.Contains(output, "17.5887") {
		t.Errorf("the first run printed\n%s", output)
	}
}

func TestGoInstallFromAClone(t *testing.T) {
	checkout, bin := needRepository(t), t.TempDir()
	// Building as a release does lets these tests share their compiled packages.
	clone := shell.Shell{Dir: t.TempDir(), Env: []string{"GOBIN=" + bin, "CGO_ENABLED=0", "GOFLAGS=-trimpath"}}
	clone.Run(t, "git", "clone", "--quiet", "file://"+checkout.Dir, ".")
	clone.Run(t, "go", "install", "./cmd/cascade")
	if err := os.RemoveAll(clone.Dir); err != nil {
		t.Fatal(err)
	}
	wantFirstRun(t, bin)
}

func TestReleaseArchive(t *testing.T) {
	testenv.OnRequest(t, "builds a release archive")
	checkout := needCheckout(t, "tar", "gzip")
	downloads := shell.Shell{Dir: filepath.Join(t.TempDir(), "my downloads")}
	checkout.Run(t, "deploy/release", "v0.0.1-test", downloads.Dir, runtime.GOOS+"/"+runtime.GOARCH)

	name := fmt.Sprintf("cascade_v0.0.1-test_%s_%s", runtime.GOOS, runtime.GOARCH)
	wheels, _ := filepath.Glob(filepath.Join(downloads.Dir, "cascade_mdo-0.0.1.dev0+test-py3-none-*.whl"))
	var sums []string
	for _, path := range append(wheels, filepath.Join(downloads.Dir, name+".tar.gz")) {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		sums = append(sums, fmt.Sprintf("%x  %s", sha256.Sum256(content), filepath.Base(path)))
	}
	if got, want := downloads.Run(t, "cat", "SHA256SUMS"), strings.Join(sums, "\n"); got != want || len(wheels) != 1 {
		t.Errorf("SHA256SUMS holds %q, want a wheel and the archive: %q", got, want)
	}
	downloads.Run(t, "tar", "-xzf", name+".tar.gz")
	downloads.Run(t, "grep", "-q", "Apache License", name+"/LICENSE")
	bin := filepath.Join(downloads.Dir, name)
	if version := downloads.Run(t, filepath.Join(bin, "cascade"), "version"); !strings.Contains(version, "v0.0.1-test") {
		t.Errorf("the version is %q", version)
	}
	wantFirstRun(t, bin)
}

func TestScriptsRefuseBadArguments(t *testing.T) {
	checkout, out := needCheckout(t), filepath.Join(t.TempDir(), "out")
	for want, words := range map[string][]string{
		"name a version":          {"deploy/release", "v1 -X", out},
		"linux/z80 is not in":     {"deploy/release", "v1", out, "linux/z80"},
		"--tag needs a value":     {"deploy/build-image", "--offline", "--tag"},
		"unknown argument --fast": {"deploy/build-image", "--offline", "--fast"},
	} {
		if _, err := checkout.Try(words...); err == nil || !strings.Contains(err.Error(), "exit status 2") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want exit 2 with %q", err, want)
		}
	}
	if _, err := os.Stat(out); err == nil {
		t.Error("a refused release made its folder")
	}
}
