package kubectl

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cascade/cascade/internal/cluster/deployment"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/volume"
)

const (
	// readerRole is that of a pod that only mounts a volume, for a Job that has no pod running.
	readerRole = "reader"
	// readerLife ends a reader whose fetch was killed, so that it frees the volume.
	readerLife = time.Hour
	// mostReaders keeps the readers of many workers from filling a quota.
	mostReaders = 4
	// mostAttempts allows for pods that end in the middle of a copy.
	mostAttempts = 3
)

// Fetch copies the run's folder to dir, and the folders of failed simulations to dir/failures. If earlier is
// set, it copies the folder of that name instead. It waits for each volume for up to timeout.
func (r Run) Fetch(ctx context.Context, dir, earlier string, timeout time.Duration) error {
	v, err := r.look(ctx)
	if err != nil {
		return err
	}
	job := v.coordinator.Metadata
	folder := job.Annotations[deployment.FolderAnnotation]
	pack := []string{folder, "--run", "--edition=" + job.Labels[deployment.EditionLabel]}
	switch {
	case folder == "":
		return fault.BadInput("%s was deployed by an earlier Cascade; deploy it again with this one, which keeps its volume", job.Name)
	case earlier != "":
		return r.fetch(ctx, v, v.coordinator, dir, timeout, path.Join(path.Dir(folder), earlier), "--run")
	}
	if err := r.fetch(ctx, v, v.coordinator, dir, timeout, pack...); err != nil {
		return err
	}
	var workers errgroup.Group
	workers.SetLimit(mostReaders)
	for _, job := range v.jobs {
		name, folder := job.Metadata.Name, job.Metadata.Annotations[deployment.FolderAnnotation]
		if job.role() != deployment.WorkerRole || folder == "" {
			continue
		}
		workers.Go(func() error {
			target := filepath.Join(dir, "failures", strings.TrimPrefix(name, r.Name+"-"))
			if err := r.fetch(ctx, v, job, target, timeout, folder); err != nil && ctx.Err() == nil {
				r.Warn(fmt.Sprintf("any failed simulations of %s are left out: %v", name, err))
			}
			return context.Cause(ctx)
		})
	}
	return workers.Wait()
}

// fetch reads from the Job's own pod while that runs, because no other may mount its volume then.
func (r Run) fetch(ctx context.Context, v view, job object, dir string, timeout time.Duration, pack ...string) (err error) {
	var reader string
	defer func() {
		if reader != "" {
			_ = r.kubectl(context.WithoutCancel(ctx), nil, io.Discard, "delete", reader, "--wait=false") // or else it ends by itself
		}
	}()
	for attempts, deadline := 0, time.Now().Add(timeout); ; {
		pods := v.podsOf(job)
		if i := slices.IndexFunc(pods, func(pod object) bool { return pod.state().Running != nil }); i >= 0 {
			err = r.copyFrom(ctx, pods[i], dir, pack)
			if attempts++; err == nil || attempts == mostAttempts || errors.Is(err, fault.ErrBadInput) {
				return err
			}
		} else if reader == "" {
			if reader, err = r.startReader(ctx, job, v.coordinator); err != nil && !strings.Contains(err.Error(), "exceeded quota") {
				return err
			}
		}
		if time.Now().After(deadline) {
			troubles := strings.Join(r.troubles(ctx, v), "\n")
			return errors.Join(fmt.Errorf("no pod could mount the volume of %s within %v\n%s", job.Metadata.Name, timeout, troubles), err)
		}
		if err := sleep(ctx, pollInterval); err != nil {
			return err
		}
		if v, err = r.look(ctx); err != nil {
			return err
		}
	}
}

func (r Run) copyFrom(ctx context.Context, pod object, dir string, pack []string) error {
	if err := os.RemoveAll(dir); err != nil { // what an earlier attempt has left
		return err
	}
	archive, writer := io.Pipe()
	ended := make(chan error)
	go func() {
		args := []string{"exec", pod.Metadata.Name, "--container=" + pod.role(), "--", "cascade", "container", "pack"}
		err := r.kubectl(ctx, nil, writer, append(args, pack...)...)
		_ = writer.Close()
		ended <- err
	}()
	unpackErr := volume.Unpack(archive, dir)
	_, _ = io.Copy(io.Discard, archive) // so that kubectl can end
	const badInput = 2
	err := <-ended
	if f, ok := errors.AsType[failure](err); ok && f.code == badInput {
		return fault.BadInput("%w", f)
	} else if err != nil {
		return err
	}
	return unpackErr
}

// startReader returns the new pod's name, as pod/NAME.
func (r Run) startReader(ctx context.Context, job, coordinator object) (string, error) {
	pod, err := json.Marshal(readerOf(job, coordinator))
	if err != nil {
		return "", err
	}
	var name bytes.Buffer
	err = r.kubectl(ctx, bytes.NewReader(pod), &name, "create", "--filename=-", "--output=name")
	return strings.TrimSpace(name.String()), err
}

// readerOf has the Job's own pod spec, so that it may go where the volume is, but the coordinator's image and resources.
func readerOf(job, coordinator object) map[string]any {
	const data = "data"
	spec := maps.Clone(job.Spec.Template.Spec)
	own := named(coordinator.Spec.Template.Spec["containers"], deployment.CoordinatorRole)
	container := map[string]any{
		"name": readerRole, "command": []string{"cascade", "container", "hold"}, "volumeMounts": []any{named(own["volumeMounts"], data)},
	}
	for _, key := range []string{"image", "imagePullPolicy", "resources", "securityContext"} {
		container[key] = own[key]
	}
	spec["containers"], spec["volumes"] = []any{container}, []any{named(spec["volumes"], data)}
	spec["activeDeadlineSeconds"] = int(readerLife.Seconds())
	delete(spec, "initContainers")
	delete(spec, "resourceClaims")

	labels := maps.Clone(job.Metadata.Labels)
	labels[deployment.RoleLabel] = readerRole
	delete(labels, deployment.JobLabel) // by which a Service would take it for a worker
	return map[string]any{"apiVersion": "v1", "kind": "Pod", "spec": spec, "metadata": map[string]any{
		"generateName": job.Metadata.Name + "-reader-", "labels": labels,
		"ownerReferences": []any{map[string]string{"apiVersion": "batch/v1", "kind": "Job", "name": job.Metadata.Name, "uid": job.Metadata.UID}},
	}}
}

func named(list any, name string) map[string]any {
	entries, _ := list.([]any)
	for _, entry := range entries {
		if fields, _ := entry.(map[string]any); fields["name"] == name {
			return fields
		}
	}
	return nil
}
