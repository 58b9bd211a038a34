package kubernetes

import (
	"fmt"
	"strings"
	"testing"
)

// The tests take turns, because the node has room for one worker that asks for a whole core.

const follow = "cascade follow wing\n"

func TestFirstRunAndRemoval(t *testing.T) {
	u := newUser(t)
	log := u.run(u.manual("The first run"), "gp14-run/report.html", "\nconverged: ")
	u.wantLocalBits(log, "solve examples/gp14.yaml")
	u.wantLocalBits(u.read("gp14-run/result.json"), "solve examples/gp14.yaml")
	u.wantWorkersEnded()

	u.run(u.manual("Removing a deployment"))
	u.eventually(`test -z "$(kubectl get jobs,pods,services,pvc,secrets,networkpolicies,configmaps -o name | grep -v kube-root-ca)"`)
	u.exits(2, "cascade follow gp14", "no Job gp14-coordinator")
}

func TestTenEditsInARow(t *testing.T) {
	u := newWingUser(t)
	seen := map[string]bool{}
	for edit := range 11 {
		u.edit("wing.sh", `density=[\d.]+`, fmt.Sprint("density=0.", 50+edit))
		seen[u.wantLocalBits(u.run(u.manual("The second run")), "solve wing.yaml").Objective.String()] = true
	}
	if len(seen) != 11 {
		t.Errorf("the edits gave only the answers %v", seen)
	}

	// A finished run that is applied again gives its result, after asking workers that then end.
	if log := u.run(u.manual("The second run")); strings.Contains(log, "did not answer") || strings.Contains(log, `"message":"round"`) {
		t.Errorf("the run was not checked and recalled:\n%s", log)
	}
	u.wantWorkersEnded()
	u.run("cascade fetch wing --earlier run.1 --out first")
	u.edit("wing.sh", `density=[\d.]+`, "density=0.50")
	u.wantLocalBits(u.read("first/result.json"), "solve wing.yaml")
	u.exits(2, "cascade fetch wing --earlier monday", `"run.10"`)
}

func TestMoreRunsAndAMovedLimit(t *testing.T) {
	u := newWingUser(t)
	u.exits(2, u.again(u.wing("--from last"))+follow, "no earlier solve")
	u.wantWorkersEnded()

	capped := u.resultIn(u.exits(3, u.again(u.wing("--max-runs 6"))+follow, "\nlimit: "))
	log := u.run(u.again(u.manual("More runs"))+follow, "resuming the run")
	first := u.wantLocalBits(log, "solve wing.yaml --run-dir monday")
	if capped.Runs > 6 || first.Runs <= 6 {
		t.Errorf("the run took %d runs, and then %d", capped.Runs, first.Runs)
	}

	const moved = "solve wing.yaml --set max_stress=6 --from monday"
	if second := u.wantLocalBits(u.run(u.again(u.manual("A moved limit"))+follow), moved); second.Reused == 0 {
		t.Errorf("--from last brought no runs: %+v", second)
	}
	if second := u.wantLocalBits(u.run(u.again(u.wing("--set max_stress=6 --from monday"))+follow), moved); second.Reused == 0 {
		t.Errorf("a local folder brought no runs: %+v", second)
	}

	u.run(u.again(u.wing("--set max_stress=7 -- evaluate --from last")) + follow + "cascade fetch wing")
	u.local(moved + " --run-dir tuesday")
	u.wantLocalBits(u.read("wing-run/result.json"), "evaluate wing.yaml --set max_stress=7 --from tuesday")

	u.run(u.again(u.wing("--strategy tdqa"))+follow, "a new run begins", `"strategy": "tdqa"`)
}

func TestDeletedPodsAndALiveReport(t *testing.T) {
	u := newWingUser(t)
	u.run(u.manual("The second run") + "cascade fetch wing") // whose result must not stay beside the next run
	u.write("hold.txt", "6\n")
	u.run(u.again(u.wing("")))
	wait := u.follow("wing")
	u.awaitHold("wing-worker-wing")

	u.run("cascade fetch wing", "wing-run/report.html")
	if u.read("wing-run/result.json") != "" || !strings.Contains(u.read("wing-run/runs/wing.csv"), ",ok,") {
		t.Errorf("in mid-run, the folder has:\n%s", u.run("ls -R wing-run"))
	}
	u.holds(u.metrics(), "cascade_run_simulations 1")

	u.run("kubectl delete pod -l cascade/job=wing-worker-wing")
	u.awaitHold("wing-worker-wing")
	u.run("kubectl delete pod -l cascade/job=wing-coordinator")
	u.eventually("grep -q 'resuming the run' follow.log")
	u.release("wing-worker-wing")
	if code := wait(); code != 0 {
		t.Fatalf("follow exited %d:\n%s", code, u.read("follow.log"))
	}
	u.wantLocalBits(u.read("follow.log"), "solve wing.yaml")
	u.wantWorkersEnded()
	u.run("cascade fetch wing")
	u.wantLocalBits(u.read("wing-run/result.json"), "solve wing.yaml")
}

func (u *user) metrics() string {
	u.Helper()
	return u.run(`read -r namespace pod < <(kubectl get pods -l cascade/job=wing-coordinator -o jsonpath='{..namespace} {.items[0].metadata.name}{"\n"}')
		kubectl get --raw "/api/v1/namespaces/$namespace/pods/$pod:9090/proxy/metrics"`)
}

// columns returns the first columns of a table, which leaves out the counts of runs.
func (u *user) columns(file string, count int) string {
	u.Helper()
	return u.run(fmt.Sprintf("cut -d, -f1-%d %s", count, file), "converged")
}

func TestSweepAndFront(t *testing.T) {
	u := newWingUser(t)
	u.local("sweep wing.yaml --vary max_stress=6:8:3 --out local")
	u.write("hold.txt", u.run(`echo $(($(wc -l < local/runs/wing.csv) - 5))`))
	u.run(u.again(u.manual("A sweep")))
	wait := u.follow("wing")
	u.awaitHold("wing-worker-wing")
	u.holds(u.metrics(), "cascade_sweep_points 3")
	u.run("cascade fetch wing", "wing-run/sweep.html")
	u.run("kubectl delete pod -l cascade/job=wing-coordinator")
	u.release("wing-worker-wing")
	if code := wait(); code != 0 {
		t.Fatalf("follow exited %d:\n%s", code, u.read("follow.log"))
	}
	u.holds(u.read("follow.log"), `"message":"point"`, "3 of 3 points")
	u.run("cascade fetch wing")
	if got, want := u.columns("wing-run/sweep.csv", 3), u.columns("local/sweep.csv", 3); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	u.wantWorkersEnded()

	u.write("hold.txt", "0\n")
	u.run(u.again(u.wing("-- tradeoff --against chord --points 3"))+follow+"cascade fetch wing", "wing-run/tradeoff.html")
	u.local("tradeoff wing.yaml --against chord --points 3 --out front")
	if got, want := u.columns("wing-run/tradeoff.csv", 3), u.columns("front/tradeoff.csv", 3); got != want || u.read("wing-run/sweep.csv") != "" {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestThreeReplicasOfWhichOneIsDeleted(t *testing.T) {
	u := newWingUser(t)
	u.write("hold.txt", "1\n")
	u.run(u.again(u.manual("Several pods for one element")))
	wait := u.follow("wing")
	u.run("kubectl wait --for=jsonpath={.status.ready}=1 --timeout=2m jobs --all")
	u.eventually("kubectl exec job/wing-worker-wing -- sh -c ': >/var/tmp/go'\nkubectl exec job/wing-worker3-wing -- sh -c ': >/var/tmp/go'")
	u.awaitHold("wing-worker2-wing")
	u.run("kubectl delete pod -l cascade/job=wing-worker2-wing")
	// The others may finish the run before there is a new pod.
	u.eventually(`grep -q '"message":"result"' follow.log || kubectl exec job/wing-worker2-wing -- sh -c ': >/var/tmp/go'`)
	if code := wait(); code != 0 {
		t.Fatalf("follow exited %d:\n%s", code, u.read("follow.log"))
	}
	u.holds(u.read("follow.log"), "other workers take this one's runs")
	u.edit("wing.yaml", "protocol:", "concurrency: 3, protocol:")
	u.wantLocalBits(u.read("follow.log"), "solve wing.yaml")
	u.wantWorkersEnded()
}

func TestQuota(t *testing.T) {
	u := newUser(t)
	u.write("range.yaml", "{apiVersion: v1, kind: LimitRange, metadata: {name: cap}, spec: {limits: [{type: Pod, max: {cpu: 1, memory: 1Gi}}]}}")
	u.run("kubectl create quota team --hard=limits.cpu=3,limits.memory=8Gi\n" + u.lines("The first run", 0, 5))
	u.follow("gp14")
	u.eventually("grep -q 'gp14-coordinator waits: .*must specify limits.cpu' follow.log")
	u.holds(u.read("gp14.k8s.yaml"), "limits.memory=3328Mi, and no limits.cpu")

	u.run("kubectl apply -f range.yaml")
	log := u.run(strings.ReplaceAll(u.again(u.manual("Quotas"))+follow, "wing", "gp14") + "cascade fetch gp14")
	u.wantLocalBits(log, "solve examples/gp14.yaml")
	u.holds(u.read("gp14.k8s.yaml"), "limits.memory=3072Mi, limits.cpu=3\n") // all that the quota has
}

func TestFailures(t *testing.T) {
	u := newWingUser(t)
	script := u.read("wing.sh")
	u.write("wing.sh", "echo the mesh is torn >solver.log; exit 9\n")
	u.exits(5, u.manual("The second run"), "\nfailed: ")
	u.wantWorkersEnded()
	u.run("cascade fetch wing\ncat wing-run/failures/worker-wing/*/solver.log", "the mesh is torn")

	u.write("wing.sh", script)
	u.exits(4, u.again(u.wing("--set max_stress=0.001"))+follow)
	u.run("kubectl get pods -l cascade/job=wing-coordinator -o jsonpath={..terminated.message} | grep '^infeasible: '")
	u.run("cascade fetch wing\ntest ! -e wing-run/failures")

	// A model that cannot start, beside a worker that comes late.
	u.edit("wing.yaml", `\[sh, `, "[no-such-solver, ")
	u.write("late.yaml", `initContainers: [{name: late, image: "example.com/team/solver:1", command: [sleep, 20],
  securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}}]`)
	u.exits(5, u.again(u.wing("--element-patch glider=late.yaml"))+follow, "no-such-solver")
	u.wantWorkersEnded()
}

func TestWrongSecret(t *testing.T) {
	u := newWingUser(t)
	u.run("kubectl delete secret wing-worker-tls\nkubectl create secret generic wing-worker-tls --from-file=certs/coordinator")
	log := u.exits(5, u.again(u.wing("--worker-timeout 30s"))+follow, "wing-worker-wing has failed: ", "waiting for the worker to start")
	advice := "kubectl describe job,pod -l cascade/job=wing-worker-wing"
	u.holds(log, advice, "kubectl logs job/wing-worker-wing")
	u.run(advice, "coordinator's")
}

func TestLabelsAndPatches(t *testing.T) {
	u := newWingUser(t)
	u.write("gpu.yaml", u.manual("Patches"))
	u.run(u.again(u.wing("--label kueue.x-k8s.io/queue-name=no --label cost=1e3 --element-patch wing=gpu.yaml")))
	u.follow("wing")
	u.eventually("grep -q 'Insufficient nvidia.com/gpu' follow.log")
	u.run("kubectl get pods -l cascade/job=wing-worker-wing -o jsonpath='{..imagePullSecrets} {..tolerations} {..env}'",
		"team-registry", "nvidia.com/gpu", "27000@licences.example.com", "HOME")
	const all = "kubectl get jobs,pods,services,pvc,networkpolicies,configmaps -o name -l app.kubernetes.io/instance=wing"
	if got, want := u.run(all+",kueue.x-k8s.io/queue-name=no,cost=1e3"), u.run(all); got != want || !strings.Contains(want, "networkpolicy") {
		t.Errorf("the labels are on\n%sof\n%s", got, want)
	}
}
