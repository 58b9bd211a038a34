package containers

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"

	"github.com/cascade/cascade/internal/cluster/deployment"
	"github.com/cascade/cascade/internal/cluster/deployment/deploymenttest"
	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/test/internal/shell"
)

// node stands in for a kubelet. It makes a Docker container of each Job's pod,
// with that pod's command, user, limits, mounts and host names.
type node struct {
	*deploymenttest.Cluster
	network     string
	certs       string
	workers     []string // containers, as is the coordinator
	coordinator string
}

func newNode(t *testing.T, manifests string) *node {
	t.Helper()
	n := &node{Cluster: deploymenttest.Apply(t, []byte(manifests)), network: uniqueName(), certs: filepath.Join(t.TempDir(), "certs")}
	host.Run(t, testbin.Cascade(t), "certs", n.certs)
	docker(t, "network", "create", "--internal", n.network)
	t.Cleanup(func() { docker(t, "network", "rm", n.network) })
	for _, job := range n.Jobs {
		if container := n.create(t, job); len(n.Hosts(job)) > 0 {
			n.workers = append(n.workers, container)
		} else {
			n.coordinator = container
		}
	}
	return n
}

func (n *node) create(t *testing.T, job *batch.Job) string {
	t.Helper()
	pod := job.Spec.Template.Spec
	c, name := pod.Containers[0], n.network+"-"+job.Name
	args := []string{
		"create", "--pull=never", "--name", name, "--network", n.network, "--dns=127.0.0.1",
		fmt.Sprintf("--user=%d:%d", *pod.SecurityContext.RunAsUser, *pod.SecurityContext.RunAsGroup),
		fmt.Sprint("--read-only=", *c.SecurityContext.ReadOnlyRootFilesystem),
		fmt.Sprint("--security-opt=no-new-privileges:", !*c.SecurityContext.AllowPrivilegeEscalation),
		fmt.Sprint("--cap-drop=", c.SecurityContext.Capabilities.Drop[0]),
		fmt.Sprint("--memory=", c.Resources.Limits.Memory().Value()),
		fmt.Sprint("--init=", pod.ShareProcessNamespace != nil),
	}
	for _, name := range n.Hosts(job) {
		args = append(args, "--network-alias", name)
	}
	for _, variable := range c.Env {
		args = append(args, "--env", variable.Name+"="+variable.Value)
	}
	for _, mount := range c.VolumeMounts {
		volume := pod.Volumes[slices.IndexFunc(pod.Volumes, func(v core.Volume) bool { return v.Name == mount.Name })]
		source, more := n.provide(t, volume, int(*pod.SecurityContext.FSGroup))
		args = append(append(args, more...), fmt.Sprintf("--mount=%s,target=%s,readonly=%t", source, mount.MountPath, mount.ReadOnly))
	}
	command := deploymenttest.Command(job)
	image := strings.Replace(c.Image, deployment.DefaultImage, cascadeImage, 1)
	docker(t, slices.Concat(args, []string{"--entrypoint", command[0], image}, command[1:])...)
	t.Cleanup(func() { docker(t, "rm", "--force", "--volumes", name) })
	return name
}

// provide returns the source of a volume's mount, and any more flags that it needs.
func (n *node) provide(t *testing.T, volume core.Volume, fsGroup int) (source string, flags []string) {
	t.Helper()
	if claim := volume.PersistentVolumeClaim; volume.EmptyDir != nil || (claim != nil && n.Claims[claim.ClaimName] != nil) {
		return "type=volume", nil
	}
	dir := t.TempDir()
	switch {
	case volume.Projected != nil:
		deploymenttest.WriteVolume(t, dir, n.Files(t, volume.Projected))
	case volume.Secret != nil:
		words := strings.Split(volume.Secret.SecretName, "-") // NAME-ROLE-tls
		files := map[string]deploymenttest.File{}
		for _, name := range []string{"ca.crt", "tls.crt", "tls.key"} {
			content := read(t, filepath.Join(n.certs, words[len(words)-2], name))
			files[name] = deploymenttest.File{Content: []byte(content), Mode: fs.FileMode(*volume.Secret.DefaultMode)}
		}
		deploymenttest.WriteVolume(t, dir, files)
		for name := range files {
			// Only root can give a file away. For others, their own group stands in.
			if os.Chown(filepath.Join(dir, name), -1, fsGroup) != nil {
				fsGroup = os.Getgid()
			}
		}
		flags = []string{fmt.Sprint("--group-add=", fsGroup)}
	default:
		t.Fatalf("nothing provides the volume %v", volume)
	}
	return "type=bind,source=" + dir, flags
}

func (n *node) start(t *testing.T, containers ...string) {
	t.Helper()
	docker(t, append([]string{"start"}, containers...)...)
}

// finish returns the coordinator's output, once the workers have ended too.
func (n *node) finish(t *testing.T, code int) string {
	t.Helper()
	wantExit(t, code, n.coordinator)
	wantExit(t, 0, n.workers...)
	return docker(t, "logs", n.coordinator)
}

// untilProbesPass asks from outside the pod, in plaintext.
func (n *node) untilProbesPass(t *testing.T, job string) {
	t.Helper()
	c := n.Jobs[job].Spec.Template.Spec.Containers[0]
	for _, port := range slices.Compact([]int32{c.StartupProbe.GRPC.Port, c.ReadinessProbe.GRPC.Port, c.LivenessProbe.GRPC.Port}) {
		waitFor(t, "a probe to pass", func() bool {
			_, err := host.Try("docker", "run", "--rm", "--pull=never", "--network", n.network, "--dns=127.0.0.1", cascadeImage,
				"health", "--insecure", fmt.Sprint(job, ":", port))
			return err == nil
		})
	}
}

func TestCommittedManifestsSolveWithTLS(t *testing.T) {
	t.Parallel()
	needImages(t)
	n := newNode(t, read(t, filepath.Join(shell.Checkout(t).Dir, "deploy", "kubernetes.yaml")))
	n.start(t, n.coordinator) // before its workers
	evicted := n.network + "-gp14-worker-e3"
	n.start(t, evicted)
	n.untilProbesPass(t, "gp14-worker-e3")
	docker(t, "stop", evicted)
	wantExit(t, 143, evicted) // on 0, its Job would count as complete
	n.start(t, n.workers...)
	wantDesign(t, n.finish(t, 0), gp14InOneProcess(t))
}

func TestWorkerPodsEndWithTheRun(t *testing.T) {
	t.Parallel()
	needImages(t)
	glider := func(t *testing.T, flags ...string) *node {
		return newNode(t, deployGlider(t, gliderFolder(t), append([]string{"kubernetes"}, flags...)...))
	}
	solve := func(t *testing.T, n *node, code int) string {
		n.start(t, n.workers...)
		if code == 0 {
			n.untilProbesPass(t, "glider-worker-wing")
		}
		n.start(t, n.coordinator)
		return n.finish(t, code)
	}
	t.Run("converged", func(t *testing.T) { converged(t, solve(t, glider(t), 0)) })
	t.Run("at its limit", func(t *testing.T) { solve(t, glider(t, "--max-rounds=1"), 3) })
	t.Run("failed", func(t *testing.T) {
		folder := gliderFolder(t)
		write(t, filepath.Join(folder.Dir, "density.txt"), "heavy", 0o644)
		if result := solve(t, newNode(t, deployGlider(t, folder, "kubernetes")), 5); !strings.Contains(result, "heavy") {
			t.Errorf("the result lacks the simulation's complaint:\n%s", result)
		}
	})
	t.Run("with no coordinator", func(t *testing.T) {
		n := glider(t, "--worker-timeout=1s")
		n.start(t, n.workers...)
		wantExit(t, 0, n.workers...)
	})
}
