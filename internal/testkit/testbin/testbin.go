// Package testbin builds the cascade program for tests that run real processes.
package testbin

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/lockedfile"
)

const program = "github.com/cascade/cascade/cmd/cascade"

// Cascade returns the path of the program, built from this checkout. The file
// lives in Go's build cache, so test packages share one build: run it, but do
// not change or remove it.
func Cascade(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

var build = sync.OnceValues(func() (string, error) {
	// Without the lock, one package could run the file while another writes it.
	// It lies in the cache, as some packages give themselves another temporary folder.
	cache, err := goCommand("env", "GOCACHE")
	if err != nil {
		return "", err
	}
	unlock, err := lockedfile.MutexAt(filepath.Join(cache, "cascade-testbin.lock")).Lock()
	if err != nil {
		return "", err
	}
	defer unlock()
	if err := dependOnSources(); err != nil {
		return "", err
	}
	// This builds one of go.mod's tools into the cache, and prints its path.
	return goCommand("tool", "-n", program)
})

// dependOnSources reads the program's folders, because `go test` reuses a cached
// pass unless a file that the test has looked at has changed.
func dependOnSources() error {
	folders, err := goCommand("list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.Dir}}\n{{end}}", program)
	if err != nil {
		return err
	}
	for folder := range strings.Lines(folders) {
		if _, err := os.ReadDir(strings.TrimSpace(folder)); err != nil {
			return err
		}
	}
	return nil
}

func goCommand(args ...string) (string, error) {
	command := exec.Command("go", args...)
	var stderr bytes.Buffer
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("building cascade: %w\n%s", err, &stderr)
	}
	return strings.TrimSpace(string(out)), nil
}
