package install

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/cascade/cascade/test/internal/shell"
)

const (
	module  = "github.com/cascade/cascade"
	version = "v0.0.1"
)

// `go install MODULE/cmd/cascade@VERSION` refuses a module with either directive.
func TestGoModHasNoReplaceOrExclude(t *testing.T) {
	var file struct {
		Module           struct{ Path string }
		Replace, Exclude []any
	}
	err := json.Unmarshal([]byte(shell.Checkout(t).Run(t, "go", "mod", "edit", "-json")), &file)
	if err != nil || file.Module.Path != module || len(file.Replace)+len(file.Exclude) > 0 {
		t.Errorf("go.mod: %+v, %v", file, err)
	}
}

// The other module downloads Cascade like any dependency, from a proxy on disk.
func TestAnotherModuleServesAModelAndSolves(t *testing.T) {
	checkout, proxy := needRepository(t), t.TempDir()
	published := filepath.Join(proxy, module, "@v", version)
	user := shell.Shell{Dir: t.TempDir()}
	if err := errors.Join(
		os.MkdirAll(filepath.Dir(published), 0o755),
		os.WriteFile(published+".info", fmt.Appendf(nil, `{"Version": %q}`, version), 0o644),
		os.WriteFile(published+".mod", []byte(checkout.Run(t, "git", "show", "HEAD:go.mod")+"\n"), 0o644),
		os.CopyFS(user.Dir, os.DirFS("testdata/library")),
	); err != nil {
		t.Fatal(err)
	}
	// A published module leaves out the modules inside it.
	checkout.Run(t, "git", "archive", "--prefix", module+"@"+version+"/", "--output", published+".zip", "HEAD", "--", ".", ":!test/kubernetes")

	// The dependencies come from this machine's module cache, which these commands fill.
	checkout.Run(t, "go", "mod", "graph")
	checkout.Run(t, "go", "list", "-deps", "./coordinator", "./worker")
	downloads := filepath.Join(checkout.Run(t, "go", "env", "GOMODCACHE"), "cache", "download")
	user.Env = []string{
		"GOPROXY=file://" + proxy + ",file://" + downloads, "GONOPROXY=none", "GOSUMDB=off", "GOWORK=off",
		"GOMODCACHE=" + t.TempDir(), "GOFLAGS=-mod=mod -modcacherw -trimpath", "CGO_ENABLED=0",
	}
	user.Run(t, "go", "mod", "init", "example.com/library")
	user.Run(t, "go", "mod", "edit", "-require", module+"@"+version)
	output := user.Run(t, "go", "run", ".")

	var result struct {
		Status    string
		Objective float64
	}
	if err := json.Unmarshal([]byte(output), &result); err != nil || result.Status != "converged" || math.Abs(result.Objective-8) > 1e-4 {
		t.Errorf("want the objective 8, got (%v)\n%s", err, output)
	}
}
