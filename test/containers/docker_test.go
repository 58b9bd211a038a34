// Package containers runs what `cascade deploy` prints on a real Docker daemon.
// No image is pulled, and the tests' networks have no way out.
package containers

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/internal/testkit/testenv"
	"github.com/cascade/cascade/test/internal/shell"
)

var (
	host shell.Shell

	cascadeImage   = uniqueName()
	simulatorImage = uniqueName()
	built          []string
)

func TestMain(m *testing.M) {
	code := m.Run()
	for _, image := range built {
		if _, err := host.Try("docker", "rmi", image); err != nil {
			fmt.Fprintln(os.Stderr, err)
			code = 1
		}
	}
	os.Exit(code)
}

func uniqueName() string { return "cascade-test-" + strings.ToLower(rand.Text()[:10]) }

var images struct {
	sync.Once
	err error
}

// needImages skips the test where there is no Docker, and builds the images once.
func needImages(t *testing.T) {
	t.Helper()
	testenv.OnRequest(t, "builds container images")
	if _, err := host.Try("docker", "info"); err != nil || runtime.GOOS != "linux" {
		testenv.Lacks(t, "a running Docker daemon on Linux")
	}
	root := shell.Checkout(t)
	images.Do(func() { images.err = buildImages(root, t.TempDir()) })
	if images.err != nil {
		t.Fatal(images.err)
	}
}

func buildImages(root shell.Shell, context string) error {
	if _, err := root.Try("deploy/build-image", "--offline", "--tag", cascadeImage, "--version", cascadeImage); err != nil {
		return err
	}
	built = append(built, cascadeImage)

	rootfs := filepath.Join(context, "rootfs")
	static := shell.Shell{Env: []string{"CGO_ENABLED=0"}}
	if _, err := static.Try("sh", "-c", `umask 022 && go build -trimpath -o "$1/usr/bin/" ./testdata/wing &&
		mkdir "$1/var" && mkdir -m 1777 "$1/tmp" "$1/var/tmp"`, "sh", rootfs); err != nil {
		return err
	}
	if _, err := host.Try("docker", "build", "--file", "testdata/Dockerfile", "--build-arg", "CASCADE="+cascadeImage, "--tag", simulatorImage, context); err != nil {
		return err
	}
	built = append(built, simulatorImage)
	return nil
}

func docker(t *testing.T, args ...string) string {
	t.Helper()
	return host.Run(t, append([]string{"docker"}, args...)...)
}

func inspect(t *testing.T, container, field string) string {
	t.Helper()
	return docker(t, "inspect", "--format", field, container)
}

func logOf(t *testing.T, container string) string {
	t.Helper()
	return host.Run(t, "sh", "-c", `docker logs "$1" 2>&1`, "sh", container)
}

// wantExit waits for the containers to end.
func wantExit(t *testing.T, want int, containers ...string) {
	t.Helper()
	for i, got := range strings.Split(docker(t, append([]string{"wait"}, containers...)...), "\n") {
		if got != fmt.Sprint(want) {
			t.Fatalf("%s exited %s, want %d\n%s", containers[i], got, want, logOf(t, containers[i]))
		}
	}
}

func waitFor(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !happened(); time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// together runs subtests at once, however few the cores: they mostly wait.
func together(t *testing.T, tests map[string]func(*testing.T)) {
	var group sync.WaitGroup
	for name, test := range tests {
		group.Go(func() { t.Run(name, test) })
	}
	group.Wait()
}

func write(t *testing.T, name, content string, mode fs.FileMode) {
	t.Helper()
	if err := errors.Join(os.WriteFile(name, []byte(content), mode), os.Chmod(name, mode)); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// gliderFolder is a user's folder with the problem that has a simulation.
func gliderFolder(t *testing.T) shell.Shell {
	dir := t.TempDir()
	for _, name := range []string{"glider.yaml", "density.txt"} {
		write(t, filepath.Join(dir, name), read(t, filepath.Join("testdata", name)), 0o644)
	}
	return shell.Shell{Dir: dir}
}

func deployGlider(t *testing.T, folder shell.Shell, args ...string) string {
	t.Helper()
	return folder.Run(t, append([]string{testbin.Cascade(t), "deploy", args[0], "glider.yaml", "--set", "reach=6",
		"--image", cascadeImage, "--element-image", "wing=" + simulatorImage}, args[1:]...)...) + "\n"
}

// design keeps numbers as printed, which is to the last bit.
type design struct {
	Status    string
	Rounds    int
	Objective json.Number
	Variables map[string]json.Number
	Links     []struct{ Target, Response, Multiplier json.Number }
}

func converged(t *testing.T, result string) design {
	t.Helper()
	var d design
	if err := json.Unmarshal([]byte(result), &d); err != nil || d.Status != "converged" || len(d.Links) == 0 {
		t.Fatalf("not a converged result (%v):\n%s", err, result)
	}
	return d
}

func wantDesign(t *testing.T, result string, want design) {
	t.Helper()
	if got := converged(t, result); !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%v, want\n%v", got, want)
	}
}

func gp14InOneProcess(t *testing.T) design {
	return converged(t, shell.Checkout(t).Run(t, testbin.Cascade(t), "solve", "examples/gp14.yaml", "--json"))
}

func TestImageIsNotRoot(t *testing.T) {
	needImages(t)
	if user := inspect(t, cascadeImage, "{{.Config.User}}"); user != "65532:65532" {
		t.Errorf("the image's user is %q", user)
	}
	if version := docker(t, "run", "--rm", "--pull=never", "--network=none", cascadeImage, "version"); !strings.Contains(version, cascadeImage) {
		t.Errorf("the image's version is %q", version)
	}
}
