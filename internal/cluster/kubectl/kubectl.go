// Package kubectl follows and fetches a deployed run through the user's own kubectl, which knows the cluster and its login.
package kubectl

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/cluster/deployment"
	"github.com/cascade/cascade/internal/fault"
)

// pollInterval lies between two looks at a pod that is expected to start or to end.
const pollInterval = time.Second

// Run is what `cascade deploy kubernetes` has put on a cluster.
type Run struct {
	Name               string
	Namespace, Context string // default: kubectl's
	// Warn is told of what holds the run up. It must be safe for concurrent use.
	Warn func(string)
}

// object has the fields that are read of a Job, a pod or an event.
type object struct {
	Kind     string
	Metadata struct {
		Name, UID           string
		CreationTimestamp   time.Time
		Labels, Annotations map[string]string
		OwnerReferences     []struct{ UID string }
	}
	Spec struct {
		Template struct {
			Metadata struct{ Labels map[string]string }
			Spec     map[string]any
		}
	}
	Status struct {
		Conditions        []struct{ Type, Status, Message string }
		ContainerStatuses []struct {
			Name  string
			State state
		}
	}
	InvolvedObject  struct{ Name, UID string }
	Reason, Message string
}

type state struct {
	Running    *struct{}
	Terminated *struct {
		ExitCode int
		Message  string
	}
}

func (o object) role() string { return o.Metadata.Labels[deployment.RoleLabel] }

// state is that of Cascade's container in a pod.
func (o object) state() state {
	for _, c := range o.Status.ContainerStatuses {
		if c.Name == o.role() {
			return c.State
		}
	}
	return state{}
}

// condition returns the message of one that holds.
func (o object) condition(name string) (message string, holds bool) {
	for _, c := range o.Status.Conditions {
		if c.Type == name && c.Status == "True" {
			return c.Message, true
		}
	}
	return "", false
}

// view is the run's objects at one time, each kind from old to new.
type view struct {
	coordinator object
	jobs, pods  []object
}

func (r Run) look(ctx context.Context) (v view, err error) {
	if err := deployment.CheckName(r.Name); err != nil {
		return v, err
	}
	items, err := r.list(ctx, "jobs,pods", "--selector="+deployment.Selector(r.Name))
	if err != nil {
		return v, err
	}
	slices.SortStableFunc(items, func(a, b object) int { return a.Metadata.CreationTimestamp.Compare(b.Metadata.CreationTimestamp) })
	for _, o := range items {
		if o.Kind == "Pod" {
			v.pods = append(v.pods, o)
		} else if v.jobs = append(v.jobs, o); o.Metadata.Name == r.Name+"-coordinator" {
			v.coordinator = o
		}
	}
	if v.coordinator.Kind == "" {
		return v, fault.BadInput("the namespace has no Job %s-coordinator; check the name and --namespace, or apply the manifests", r.Name)
	}
	return v, nil
}

// podsOf leaves out those of an earlier Job of the same name.
func (v view) podsOf(job object) (pods []object) {
	for _, pod := range v.pods {
		if owners := pod.Metadata.OwnerReferences; len(owners) > 0 && owners[0].UID == job.Metadata.UID {
			pods = append(pods, pod)
		}
	}
	return pods
}

func (r Run) list(ctx context.Context, kinds, filter string) ([]object, error) {
	var output bytes.Buffer
	if err := r.kubectl(ctx, nil, &output, "get", kinds, filter, "--output=json"); err != nil {
		return nil, err
	}
	var list struct{ Items []object }
	if err := json.Unmarshal(output.Bytes(), &list); err != nil {
		return nil, fmt.Errorf("kubectl get %s: %w", kinds, err)
	}
	return list.Items, nil
}

// failure is what kubectl has printed, and its exit code. That of `exec` is the program's in the pod.
type failure struct {
	message string
	code    int
}

func (f failure) Error() string { return f.message }

func (r Run) kubectl(ctx context.Context, stdin io.Reader, stdout io.Writer, args ...string) error {
	var flags []string
	if r.Namespace != "" {
		flags = append(flags, "--namespace="+r.Namespace)
	}
	if r.Context != "" {
		flags = append(flags, "--context="+r.Context)
	}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "kubectl", append(flags, args...)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, stdout, &stderr
	switch err := cmd.Run(); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, exec.ErrNotFound):
		return fault.BadInput("this command needs kubectl on the PATH")
	default:
		said, _, _ := strings.Cut(stderr.String(), "command terminated with exit code")
		return failure{cmp.Or(strings.TrimSpace(said), "kubectl: "+err.Error()), cmd.ProcessState.ExitCode()}
	}
}

// sleep returns ctx's cause if that ends first.
func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}
