package umbridge

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/model"
)

// offer is what a server says about the model.
type offer struct {
	name                    string
	inputs, outputs         []int // the sizes of its vectors
	gradient, applyJacobian bool
}

// infoJobs is how many jobs UM-Bridge's HPC balancer queues, one after the other, to answer /ModelInfo.
const infoJobs = 4

// connect asks the server about itself once, however many evaluations are waiting.
func (s *Server) connect(ctx context.Context) (*offer, error) {
	select {
	case s.asking <- struct{}{}:
		defer func() { <-s.asking }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if o := s.offer.Load(); o != nil {
		return o, nil
	}
	o, err := s.ask(ctx)
	if err != nil {
		return nil, fmt.Errorf("UM-Bridge server %s: %w", s, err)
	}
	s.offer.Store(o)
	return o, nil
}

func (s *Server) ask(ctx context.Context) (*offer, error) {
	patience := s.firstPatience
	if model.IsMidRun(ctx) {
		patience = s.patience
	}
	var timeout time.Duration
	if s.timeout > 0 {
		timeout = max(infoJobs*s.timeout, infoTimeout)
	}
	call := func(path string, body map[string]any) (map[string]any, error) {
		return s.call(ctx, path, body, timeout, s.patience)
	}
	info, err := s.info(ctx, patience)
	if err != nil {
		return nil, err
	}
	o := &offer{}
	if o.name, err = s.choose(info); err != nil {
		return nil, err
	}
	about := map[string]any{"name": o.name, "config": s.config}
	reply, err := call("/ModelInfo", about)
	if err != nil {
		return nil, err
	}
	support, _ := reply["support"].(map[string]any)
	o.gradient, o.applyJacobian = support["Gradient"] == "true", support["ApplyJacobian"] == "true"
	if support["Evaluate"] != "true" {
		return nil, errors.New("the model does not support Evaluate")
	}
	if s.gradients != nil && *s.gradients && !o.gradient && !o.applyJacobian {
		return nil, errors.New("the model supports neither Gradient nor ApplyJacobian; remove `gradients: true`")
	}
	if reply, err = call("/InputSizes", about); err != nil {
		return nil, err
	}
	if o.inputs, err = sizes(reply["inputSizes"], "inputs", len(s.layout.Inputs)); err != nil {
		return nil, err
	}
	if reply, err = call("/OutputSizes", about); err != nil {
		return nil, err
	}
	o.outputs, err = sizes(reply["outputSizes"], "outputs", len(s.layout.Outputs))
	return o, err
}

// choose returns the model to call. A server's only model needs no name.
func (s *Server) choose(info map[string]any) (string, error) {
	version, err := model.Number(info["protocolVersion"])
	if err != nil {
		return "", errors.New("/Info gives no protocolVersion, so this is not a UM-Bridge server")
	}
	if math.Floor(version) != 1 {
		return "", fmt.Errorf("it speaks protocol %v, and Cascade speaks 1.0", version)
	}
	models, _ := info["models"].([]any)
	var names, quoted []string
	for _, entry := range models {
		if name, ok := entry.(string); ok {
			names, quoted = append(names, name), append(quoted, model.Quote(name))
		}
	}
	switch {
	case s.source.Name == "" && len(names) == 1:
		return names[0], nil
	case slices.Contains(names, s.source.Name):
		return s.source.Name, nil
	}
	return "", fmt.Errorf("it has no model %q; set `name` to one of [%s]", s.source.Name, strings.Join(quoted[:min(len(quoted), 20)], ", "))
}

// sizes reads the sizes of the server's vectors, which must add up to want.
func sizes(value any, what string, want int) ([]int, error) {
	list, ok := value.([]any)
	numbers, err := model.Numbers(list, len(list))
	if !ok || err != nil {
		return nil, fmt.Errorf("the sizes of its %s are not a list of numbers", what)
	}
	var found []int
	total := 0
	for _, size := range numbers {
		if size < 0 || size > math.MaxInt32 || size != math.Floor(size) {
			return nil, fmt.Errorf("one of its %s has the size %v", what, size)
		}
		found, total = append(found, int(size)), total+int(size)
	}
	if total != want {
		return nil, fmt.Errorf("the model has %d numbers as %s, and `%s` in the problem file lists %d", total, what, what, want)
	}
	return found, nil
}
