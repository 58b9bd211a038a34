package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cascade/cascade/internal/cluster/wire"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/proto"
)

// service answers a coordinator's calls.
type service struct {
	proto.UnimplementedWorkerServer
	proto.UnimplementedSolvesServer
	element   element.Element
	options   Options
	logger    *zap.Logger
	running   context.Context // ends when the worker begins to stop
	stop      context.CancelCauseFunc
	calls     *activity // a coordinator's, which keep the worker from being idle
	work      *activity // the element's, which a stop waits for
	kept      kept
	described atomic.Bool // a run has begun with this process
	meters    meters
}

var errStopping = status.Error(codes.Unavailable, "the worker is stopping")

func (s *service) Describe(ctx context.Context, m *proto.DescribeRequest) (response *proto.DescribeResponse, err error) {
	s.calls.begin()
	defer s.calls.end()
	s.described.Store(true)
	err = s.guard(ctx, m.Definition, func() *zap.Logger { return s.logger }, func(ctx context.Context) error {
		description, err := s.element.Describe(ctx, wire.DecodeExpectation(m))
		if err != nil {
			return err
		}
		if !m.KnowsScatter && (description.Chance.Reliabilities != nil || slices.ContainsFunc(description.Variables, spec.Variable.IsMoment)) {
			return fmt.Errorf("%w: its file designs for scatter, which the coordinator is too old to know; update the coordinator", element.ErrMismatch)
		}
		response = wire.EncodeDescription(description)
		if response.Bounds = s.options.Bounds; m.Definition != "" && m.Definition == s.options.Definition && s.options.Model != nil {
			response.Model = s.options.Model()
		}
		return nil
	})
	return response, err
}

func (s *service) Solve(ctx context.Context, m *proto.SolveRequest) (response *proto.SolveResponse, err error) {
	s.calls.begin()
	defer s.calls.end()
	if !s.described.Load() {
		ctx = model.MidRun(ctx)
	}
	if m.KeepSeconds > 0 {
		return s.solveKept(ctx, m)
	}
	defer func() { s.meters.close(m.CallId, err == nil) }()
	return s.solve(ctx, m, s.openMeter(m))
}

func (s *service) solve(ctx context.Context, m *proto.SolveRequest, entry *metered) (response *proto.SolveResponse, err error) {
	// Most solves log nothing, and should not pay for the fields.
	logger := func() *zap.Logger { return s.logger.With(zap.String("run", m.Run), zap.Int64("round", m.Round)) }
	err = s.guard(ctx, m.Definition, logger, func(ctx context.Context) error {
		if m.Bounds != "" && m.Bounds != s.options.Bounds {
			return fmt.Errorf("%w: its bounds have changed since the run began; give it the same file and the same --set as before", element.ErrMismatch)
		}
		if m.Variant != nil && m.Definition != s.options.Definition {
			return fmt.Errorf("%w: only a coordinator whose file defines the element can change it", element.ErrMismatch)
		}
		reply, err := s.element.Solve(meter.With(ctx, &entry.Meter), wire.DecodeRequest(m))
		if err == nil {
			response = wire.EncodeReply(reply)
			response.Runs = entry.runs()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if !m.OnFits && s.logger.Core().Enabled(s.options.Routine) {
		logger().Log(s.options.Routine, "solved", zap.Int64("evaluations", response.Evaluations),
			zap.Int64("failed_evaluations", response.Failures), zap.Float64("seconds", response.Seconds))
	}
	if notes := response.GetLearnt().GetNotes(); len(notes) > 0 && m.Definition != s.options.Definition {
		if !m.OnFits {
			logger().Warn("withheld notes on the model from the coordinator", zap.Strings("notes", notes))
		}
		response.Learnt.Notes = []string{"there are warnings about its model; " + element.Withheld}
	}
	if response.Point != nil && m.Definition != s.options.Definition {
		response.Point.Outputs = nil
	}
	if response.Answer.GetFailure() != "" && m.Definition != s.options.Definition {
		response.Answer.Failure = element.Withheld
	}
	if response.LastFailure != "" && m.Definition != s.options.Definition {
		logger().Warn("withheld a failure from the coordinator", zap.String("failure", response.LastFailure))
		response.LastFailure = element.Withheld
	}
	return response, nil
}

// guard runs a call on the element, and turns whatever goes wrong into a status.
func (s *service) guard(ctx context.Context, definition string, logger func() *zap.Logger, call func(context.Context) error) (err error) {
	s.work.begin()
	defer s.work.end()
	if s.running.Err() != nil {
		return errStopping
	}
	if definition != s.options.Definition {
		ctx = element.ForStranger(ctx)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.running, cancel)()
	defer func() {
		if value := recover(); value != nil {
			logger().Error("panic", zap.Any("value", value), zap.Stack("stack"))
			err = wire.EncodeError(errors.New("the worker panicked; its log has the stack"))
		}
	}()

	switch err := call(ctx); {
	case s.running.Err() != nil:
		// Even an answer is dropped: it may have been cut short, or the signal
		// that stops the worker may have failed one of its simulations.
		return errStopping
	case ctx.Err() != nil:
		logger().Log(s.options.Routine, "the coordinator cancelled its call")
		return status.FromContextError(ctx.Err()).Err()
	case errors.Is(err, meter.ErrCapped):
		return wire.EncodeError(meter.ErrCapped)
	case err != nil:
		logger().Log(s.options.Routine+1, "the call failed", zap.Error(err))
		for _, kind := range []error{element.ErrStart, element.ErrModel} {
			if errors.Is(err, kind) && definition != s.options.Definition {
				return wire.EncodeError(fmt.Errorf("%w: %s", kind, element.Withheld))
			}
		}
		return wire.EncodeError(err)
	}
	return nil
}

func (s *service) Attend(ctx context.Context, _ *proto.AttendRequest) (*proto.AttendResponse, error) {
	s.calls.begin()
	defer s.calls.end()
	select {
	case <-ctx.Done():
	case <-s.running.Done():
	}
	return &proto.AttendResponse{}, nil
}

func (s *service) Finish(_ context.Context, m *proto.FinishRequest) (*proto.FinishResponse, error) {
	if m.Name != s.options.Name {
		return nil, wire.EncodeError(fmt.Errorf("%w: it hosts %q, not %q", element.ErrMismatch, s.options.Name, m.Name))
	}
	if s.options.ExitWhenDone {
		s.stop(errors.New("the run is over"))
	}
	return &proto.FinishResponse{}, nil
}
