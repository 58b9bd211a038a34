package kubectl

import (
	"context"
	"regexp"
	"strings"
	"time"
)

// Troubles are looked for often while pods start, and then seldom, to spare the cluster during a run of days.
const firstLook, slowestLook = 2 * time.Second, time.Minute

// quoted matches the name of a pod that could not be made, which is new at each attempt.
var quoted = regexp.MustCompile(`pods "[^"]*"`)

// watchTroubles tells each trouble once, until ctx ends. It passes over those that are gone at
// the next look, as every new pod waits a moment for its volume.
func (r Run) watchTroubles(ctx context.Context) {
	seen := map[string]int{}
	for pause := firstLook; sleep(ctx, pause) == nil; pause = min(pause*3/2, slowestLook) {
		v, err := r.look(ctx)
		if err != nil {
			continue // Follow reports it
		}
		now := map[string]bool{}
		for _, trouble := range r.troubles(ctx, v) {
			key := quoted.ReplaceAllString(trouble, "")
			if !now[key] {
				if seen[key]++; seen[key] == 2 {
					r.Warn(trouble)
				}
			}
			now[key] = true
		}
	}
}

// troubles lists the workers that have failed for good, and what the cluster says of the Jobs and pods that wait.
func (r Run) troubles(ctx context.Context, v view) (all []string) {
	waiting := map[string]bool{}
	for _, job := range v.jobs {
		why, failed := job.condition("Failed")
		_, complete := job.condition("Complete")
		started := failed || complete
		for _, pod := range v.podsOf(job) {
			state := pod.state()
			waiting[pod.Metadata.UID], started = state.Running == nil && state.Terminated == nil, started || state.Running != nil
			if state.Terminated != nil && state.Terminated.Message != "" {
				why = strings.TrimSpace(state.Terminated.Message)
			}
			for _, c := range pod.Status.Conditions {
				if c.Type == "PodScheduled" && c.Status == "False" {
					all = append(all, pod.Metadata.Name+" waits: "+c.Message)
				}
			}
		}
		if waiting[job.Metadata.UID] = !started; failed && job.Metadata.UID != v.coordinator.Metadata.UID {
			all = append(all, job.Metadata.Name+" has failed: "+why)
		} else if why, held := job.condition("Suspended"); held {
			all = append(all, job.Metadata.Name+" waits to be admitted, as by a queue: "+why)
		}
	}
	events, _ := r.list(ctx, "events", "--field-selector=type=Warning") // not every user may read them
	for _, event := range events {
		if waiting[event.InvolvedObject.UID] && event.Reason != "FailedScheduling" { // which keeps its first message, when the cause has changed
			all = append(all, event.InvolvedObject.Name+" waits: "+event.Message)
		}
	}
	return all
}
