package kubernetes

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"
)

const (
	// insideVariable is set for the copy of this program that runs beside the cluster.
	insideVariable = "CASCADE_TEST_IN_CLUSTER"
	patience       = 5 * time.Minute
)

func TestMain(m *testing.M) {
	if flag.Parse(); os.Getenv(insideVariable) != "" {
		os.Exit(m.Run())
	}
	if err := repeatInCluster(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func repeatInCluster() error {
	dir, err := os.MkdirTemp("", "cascade-cluster-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if output, err := exec.Command("bash", "build", dir).CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	args := []string{"cluster", dir, os.Args[0]}
	for _, name := range []string{"test.v", "test.run", "test.timeout"} {
		args = append(args, "-"+name+"="+flag.Lookup(name).Value.String())
	}
	command := exec.Command("bash", args...)
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), insideVariable+"=1"), os.Stdout, os.Stderr
	return command.Run()
}

// user has a folder with the problems, and a namespace as kubectl's default.
type user struct {
	*testing.T
	dir string
}

func newUser(t *testing.T) *user {
	u := &user{t, t.TempDir()}
	u.must(os.CopyFS(u.dir, os.DirFS("testdata")))
	u.must(os.CopyFS(filepath.Join(u.dir, "examples"), os.DirFS("../../examples")))
	namespace := "test-" + strings.ToLower(rand.Text()[:8])
	u.write("kubeconfig", fmt.Sprintf("{contexts: [{name: own, context: {cluster: test, user: admin, namespace: %s}}], current-context: own}", namespace))
	u.run("kubectl create namespace " + namespace + "\nkubectl label namespace " + namespace + " pod-security.kubernetes.io/enforce=restricted")
	t.Cleanup(func() {
		if t.Failed() {
			state, _ := u.try("kubectl get jobs,pods,pvc; kubectl get events --field-selector type=Warning; kubectl logs --prefix --tail=8 -l cascade/job")
			t.Log(state)
		}
		u.run("kubectl delete jobs --all --cascade=foreground\nkubectl delete namespace --wait=false " + namespace)
	})
	return u
}

// newWingUser has the Secrets for wing.yaml.
func newWingUser(t *testing.T) *user {
	u := newUser(t)
	u.run(strings.ReplaceAll(u.lines("The first run", 0, 3), "gp14", "wing"))
	return u
}

func (u *user) must(err error) {
	u.Helper()
	if err != nil {
		u.Fatal(err)
	}
}

func (u *user) write(name, content string) {
	u.Helper()
	u.must(os.WriteFile(filepath.Join(u.dir, name), []byte(content), 0o644))
}

// read gives "" for a file that is absent.
func (u *user) read(name string) string {
	content, _ := os.ReadFile(filepath.Join(u.dir, name))
	return string(content)
}

func (u *user) edit(name, pattern, replacement string) {
	u.Helper()
	u.write(name, regexp.MustCompile(pattern).ReplaceAllString(u.read(name), replacement))
}

// manual returns the first code block under a heading of the manual.
func (u *user) manual(heading string) string {
	u.Helper()
	page, err := os.ReadFile("../../docs/kubernetes.md")
	u.must(err)
	block := regexp.MustCompile("(?s)# " + heading + "\n.*?```\\w+\n(.*?)```").FindSubmatch(page)
	if block == nil {
		u.Fatalf("the manual has no block under %q", heading)
	}
	return string(block[1])
}

func (u *user) lines(heading string, from, to int) string {
	u.Helper()
	return strings.Join(strings.SplitAfter(u.manual(heading), "\n")[from:to], "")
}

// again is the manual's second run, with another `cascade deploy` and without `cascade follow`.
func (u *user) again(deploy string) string {
	return u.lines("The second run", 0, 1) + deploy + u.lines("The second run", 2, 3)
}

// wing is the manual's `cascade deploy` with more flags.
func (u *user) wing(flags string) string {
	return strings.Replace(u.lines("The second run", 1, 2), " >", " "+flags+" >", 1)
}

func (u *user) command(ctx context.Context, script string) *exec.Cmd {
	command := exec.CommandContext(ctx, "bash", "-ec", script)
	command.Dir, command.WaitDelay = u.dir, time.Second
	command.Env = append(os.Environ(), "KUBECONFIG="+filepath.Join(u.dir, "kubeconfig")+":"+os.Getenv("KUBECONFIG"))
	return command
}

// try returns all that a script prints, and its exit code.
func (u *user) try(script string) (string, int) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	command := u.command(ctx, script)
	output, _ := command.CombinedOutput()
	return string(output), command.ProcessState.ExitCode()
}

// exits runs a script that must exit with the code, and print each of the texts.
func (u *user) exits(code int, script string, texts ...string) string {
	u.Helper()
	output, got := u.try(script)
	if got != code {
		u.Fatalf("%s\nexited %d, want %d:\n%s", script, got, code, output)
	}
	u.holds(output, texts...)
	return output
}

func (u *user) run(script string, texts ...string) string {
	u.Helper()
	return u.exits(0, script, texts...)
}

func (u *user) holds(output string, texts ...string) {
	u.Helper()
	for _, text := range texts {
		if !strings.Contains(output, text) {
			u.Errorf("%q is not in:\n%s", text, output)
		}
	}
}

func (u *user) eventually(script string) {
	u.Helper()
	for began := time.Now(); ; time.Sleep(time.Second) {
		if output, code := u.try(script); code == 0 {
			return
		} else if time.Since(began) > patience {
			u.Fatalf("waited %v for %s\n%s", patience, script, output)
		}
	}
}

// follow starts `cascade follow`, which prints to follow.log. The result waits for its exit code.
func (u *user) follow(name string) (wait func() int) {
	ctx, cancel := context.WithTimeout(u.Context(), 2*patience)
	command := u.command(ctx, "exec cascade follow "+name+" >follow.log 2>&1")
	u.must(command.Start())
	wait = func() int {
		_ = command.Wait() // the exit code says it
		return command.ProcessState.ExitCode()
	}
	u.Cleanup(func() { cancel(); wait() })
	return wait
}

func (u *user) awaitHold(job string) {
	u.Helper()
	u.eventually("kubectl exec job/" + job + " -- sh -c 'test -e /tmp/held'")
}

func (u *user) release(job string) {
	u.Helper()
	u.run("kubectl exec job/" + job + " -- sh -c ': >/var/tmp/go'")
}

// wantWorkersEnded allows far less time than that after which an idle worker exits.
func (u *user) wantWorkersEnded() {
	u.Helper()
	u.run("kubectl wait --for=condition=Complete --timeout=2m jobs -l app.kubernetes.io/component=worker")
}

// result keeps numbers as printed, which is to the last bit.
type result struct {
	Status    string
	Objective json.Number
	Variables map[string]json.Number
	Runs      int
	Reused    int `json:"reused_runs"`
}

// resultIn finds the JSON of a result in a log.
func (u *user) resultIn(log string) (r result) {
	u.Helper()
	at := strings.LastIndex("\n"+log, "\n{\n")
	if at < 0 {
		u.Fatalf("there is no result in:\n%s", log)
	}
	// A pod's log joins stdout and stderr, in no fixed order.
	text := regexp.MustCompile(`(?m)^\{".*\n`).ReplaceAll([]byte(log[at:]), nil)
	u.must(json.NewDecoder(bytes.NewReader(text)).Decode(&r))
	return r
}

// local runs a command of cascade in one process, with a model that is not held.
func (u *user) local(line string) string {
	u.Helper()
	defer u.write("hold.txt", u.read("hold.txt"))
	u.write("hold.txt", "0\n")
	return u.run("cascade " + line + " --quiet")
}

func (u *user) wantLocalBits(log, line string) result {
	u.Helper()
	got, want := u.resultIn(log), u.resultIn(u.local(line+" --json"))
	if got.Status != want.Status || got.Objective != want.Objective || len(want.Variables) == 0 || !reflect.DeepEqual(got.Variables, want.Variables) {
		u.Errorf("got %+v\nwant %+v", got, want)
	}
	return got
}
