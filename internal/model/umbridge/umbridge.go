// Package umbridge calls a model on a server that speaks UM-Bridge 1.0.
package umbridge

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cascade/cascade/internal/model"
)

// Server is one model on one server. It is safe for concurrent use.
type Server struct {
	source    Source
	url       *url.URL
	config    json.RawMessage
	gradients *bool
	timeout   time.Duration
	layout    *model.Layout
	offer     atomic.Pointer[offer]
	asking    chan struct{} // a lock that can be waited for under a context
	slots     chan struct{} // a token for each open request

	// How long to wait for a server that has never answered, which may be a
	// mistake in the url, and for one that has, which may be restarting.
	firstPatience, patience time.Duration
}

var (
	_ model.Differentiator = (*Server)(nil)
	_ model.Forgetter      = (*Server)(nil)
)

// Open checks the server's address, without calling it.
func (s Source) Open(setup model.Setup) (model.Model, error) {
	address, err := url.Parse(s.URL)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		return nil, fmt.Errorf("the UM-Bridge url %q is not of the form http://HOST:PORT", s.URL)
	}
	config := s.Config
	if len(config) == 0 || string(config) == "null" {
		config = []byte("{}") // null breaks models
	}
	return &Server{
		source: s, url: address, config: config,
		gradients: setup.Spec.Gradients, timeout: setup.Spec.Timeout, layout: setup.Layout,
		asking: make(chan struct{}, 1), slots: make(chan struct{}, max(1, setup.Spec.Concurrency)),
		firstPatience: 10 * time.Second, patience: 2 * time.Minute,
	}, nil
}

// Identity is the server's address and the model's settings. Its code cannot be seen.
func (s *Server) Identity() (model.Identity, error) {
	return model.Identity{Heading: fmt.Sprintf("umbridge %q %q %q\n", s.source.URL, s.source.Name, s.source.Config)}, nil
}

// Forget makes the next call ask the server about itself again.
func (s *Server) Forget() { s.offer.Store(nil) }

// Evaluate returns the outputs at x. Gradients take calls of their own.
func (s *Server) Evaluate(ctx context.Context, x []float64) (model.Sample, error) {
	o, err := s.connect(ctx)
	if err != nil {
		return model.Sample{}, err
	}
	reply, err := s.call(ctx, "/Evaluate", s.request(o, x), s.timeout, s.patience)
	if err != nil {
		return model.Sample{}, s.explain(err, x)
	}
	outputs, err := flatten(reply["output"], o.outputs)
	sample := model.Sample{Outputs: outputs}
	if err == nil {
		err = s.layout.Check(sample)
	}
	if err != nil {
		return model.Sample{}, s.explain(rejected{err}, x)
	}
	return sample, nil
}

func flatten(output any, sizes []int) ([]float64, error) {
	vectors, err := model.Entries(output, len(sizes))
	if err != nil || output == nil {
		return nil, fmt.Errorf("the reply's output is not a list of %d vectors", len(sizes))
	}
	var flat []float64
	for i, vector := range vectors {
		values, err := model.Numbers(vector, sizes[i])
		if err != nil {
			return nil, fmt.Errorf("output vector %d: %w", i, err)
		}
		flat = append(flat, values...)
	}
	return flat, nil
}

// HasGradients tells whether the server offers derivatives and the problem allows them.
func (s *Server) HasGradients(ctx context.Context) (bool, error) {
	if s.gradients != nil && !*s.gradients {
		return false, nil
	}
	o, err := s.connect(ctx)
	return err == nil && (o.gradient || o.applyJacobian), err
}

// Jacobian returns the derivatives at x, by rows or by columns, whichever takes fewer calls.
func (s *Server) Jacobian(ctx context.Context, x []float64) ([]float64, error) {
	o, err := s.connect(ctx)
	if err != nil {
		return nil, err
	}
	l := s.layout
	full := make([][]float64, len(l.Outputs)) // by every input, parameters too
	for k := range full {
		full[k] = make([]float64, len(l.Inputs))
	}
	byRows := o.gradient && (!o.applyJacobian || len(l.Outputs)*len(o.inputs) <= len(l.Variables)*len(o.outputs))
	calls, callsCtx := errgroup.WithContext(ctx)
	calls.SetLimit(cap(s.slots))
	for out, row := range offsets(o.outputs) {
		for in, column := range offsets(o.inputs) {
			b := block{request: s.request(o, x), row: row, rows: o.outputs[out], column: column}
			b.request["outWrt"], b.request["inWrt"] = out, in
			b.columns = o.inputs[in]
			fill := s.fillColumns
			if byRows {
				fill = s.fillRows
			}
			fill(callsCtx, calls, b, full)
		}
	}
	if err := calls.Wait(); err != nil {
		return nil, s.explain(err, x)
	}
	jacobian := make([]float64, 0, len(l.Outputs)*len(x))
	for _, row := range full {
		jacobian = append(jacobian, l.Pick(row)...)
	}
	if err := l.Check(model.Sample{Jacobian: jacobian}); err != nil {
		return nil, s.explain(rejected{err}, x)
	}
	return jacobian, nil
}

// block is the part of the Jacobian for one output vector and one input vector.
type block struct {
	request                    map[string]any
	row, rows, column, columns int
}

func (s *Server) variablesIn(b block) []int {
	first, _ := slices.BinarySearch(s.layout.Variables, b.column)
	end, _ := slices.BinarySearch(s.layout.Variables, b.column+b.columns)
	return s.layout.Variables[first:end]
}

// with returns the block's request with one more vector.
func (b block) with(key string, vector []model.Float) map[string]any {
	request := maps.Clone(b.request)
	request[key] = vector
	return request
}

func (s *Server) fillRows(ctx context.Context, calls *errgroup.Group, b block, full [][]float64) {
	if len(s.variablesIn(b)) == 0 {
		return
	}
	for k := range b.rows {
		calls.Go(func() error {
			row, err := s.product(ctx, "/Gradient", b.with("sens", unit(b.rows, k)), b.columns)
			copy(full[b.row+k][b.column:], row)
			return err
		})
	}
}

func (s *Server) fillColumns(ctx context.Context, calls *errgroup.Group, b block, full [][]float64) {
	for _, place := range s.variablesIn(b) {
		calls.Go(func() error {
			column, err := s.product(ctx, "/ApplyJacobian", b.with("vec", unit(b.columns, place-b.column)), b.rows)
			for k, slope := range column {
				full[b.row+k][place] = slope
			}
			return err
		})
	}
}

func (s *Server) product(ctx context.Context, path string, request map[string]any, size int) ([]float64, error) {
	reply, err := s.call(ctx, path, request, s.timeout, s.patience)
	if err != nil {
		return nil, err
	}
	values, err := model.Numbers(reply["output"], size)
	if err != nil {
		return nil, rejected{fmt.Errorf("the output of %s: %w", path, err)}
	}
	return values, nil
}

func unit(size, i int) []model.Float {
	vector := make([]model.Float, size)
	vector[i] = 1
	return vector
}

func offsets(sizes []int) []int {
	starts := make([]int, len(sizes))
	for i := 1; i < len(sizes); i++ {
		starts[i] = starts[i-1] + sizes[i-1]
	}
	return starts
}

// request deals the inputs, in their order, into the server's vectors.
func (s *Server) request(o *offer, x []float64) map[string]any {
	values := model.Floats(s.layout.Fill(x))
	vectors := make([][]model.Float, len(o.inputs))
	for i, start := range offsets(o.inputs) {
		vectors[i] = values[start : start+o.inputs[i]]
	}
	return map[string]any{"name": o.name, "config": s.config, "input": vectors}
}

// explain makes a Failure of an error that the point may have caused.
func (s *Server) explain(err error, x []float64) error {
	if errors.As(err, new(rejected)) {
		return &model.Failure{Detail: fmt.Sprintf("%v\n  server:  %s\n  inputs:  %s", err, s, s.layout.Describe(x))}
	}
	return fmt.Errorf("UM-Bridge server %s: %w", s, err)
}

// String names the server and the model, without a password.
func (s *Server) String() string { return strings.TrimSpace(s.url.Redacted() + " " + s.source.Name) }
