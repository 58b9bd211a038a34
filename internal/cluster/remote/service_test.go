package remote_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/cascade/cascade/internal/cluster/host"
	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/proto"
)

func channel(t *testing.T, address string) *transport.Conn {
	t.Helper()
	conn, err := transport.Dialer{}.Open(transport.Fixed(address), never)
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func TestTheWorkerOutlivesBadCalls(t *testing.T) {
	t.Parallel()
	worker := serve(t, func(ctx context.Context, r *element.Request) (*element.Reply, error) {
		switch r.Round {
		case 1:
			panic("index out of range")
		case 2:
			return nil, fmt.Errorf("%w: no start", element.ErrMalformed)
		}
		return echo(ctx, r)
	}, host.Options{})
	client := connect(t, worker.address, remote.Options{})

	_, err := client.Solve(t.Context(), &element.Request{Round: 1})
	wantError(t, err, `element "wing" at `+worker.address, "panicked")
	if _, err = client.Solve(t.Context(), &element.Request{Round: 2}); !errors.Is(err, element.ErrMalformed) {
		t.Errorf("got %v", err)
	}
	notUTF8 := wrapperspb.Bytes([]byte{0xff})
	err = channel(t, worker.address).Invoke(t.Context(), proto.Worker_Solve_FullMethodName, notUTF8, new(proto.SolveResponse))
	if status.Code(err) != codes.Internal {
		t.Errorf("got %v", err)
	}
	must(t, solve(t, client))
}

func TestAMalformedReplyIsAnError(t *testing.T) {
	t.Parallel()
	for want, reply := range map[string]*element.Reply{
		"no point":          {},
		"count is negative": {Point: new(element.Point), Evaluations: -1},
		"outcome is 9":      {Point: new(element.Point), Outcome: 9},
	} {
		worker := serve(t, func(context.Context, *element.Request) (*element.Reply, error) { return reply, nil }, host.Options{})
		client := connect(t, worker.address, remote.Options{})
		_, err := client.Describe(t.Context(), element.Expectation{Name: "wing", Shared: []string{"y"}})
		wantError(t, err, `lacks the shared variable "y"`)
		wantError(t, solve(t, client), "reply is malformed", want)
	}
}

func TestLargeMessagesPass(t *testing.T) {
	t.Parallel()
	client := connect(t, serve(t, echo, host.Options{}).address, remote.Options{})
	start := make([]float64, 1<<20) // twice gRPC's default limit
	reply, err := client.Solve(t.Context(), &element.Request{Start: start})
	must(t, err)
	if len(reply.Point.X) != len(start) {
		t.Errorf("got %d entries", len(reply.Point.X))
	}
}

func TestAMessagePastTheLimitIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("needs half a gigabyte")
	}
	t.Parallel()
	address := serve(t, echo, host.Options{}).address
	huge := wrapperspb.Bytes(make([]byte, transport.MaxMessage))
	err := channel(t, address).Invoke(t.Context(), proto.Worker_Solve_FullMethodName, huge, new(proto.SolveResponse),
		grpc.MaxCallSendMsgSize(2*transport.MaxMessage))
	wantError(t, err, "received message larger than max", fmt.Sprint(transport.MaxMessage))
	must(t, solve(t, connect(t, address, remote.Options{})))
}

func TestAPrivateModelsFailuresStayWithItsWorker(t *testing.T) {
	t.Parallel()
	const secret = "./secret-solver --licence 42"
	logger, entries := observe()
	worker := serve(t, func(ctx context.Context, r *element.Request) (*element.Reply, error) {
		if r.Round == 0 {
			return nil, fmt.Errorf("%w: %s", element.ErrModel, secret)
		}
		return &element.Reply{Point: new(element.Point), Failures: 1, LastFailure: secret}, nil
	}, host.Options{Definition: "digest", Logger: logger})

	for definition, shown := range map[string]bool{"digest": true, "": false} {
		client := connect(t, worker.address, remote.Options{Definition: definition})
		entries.TakeAll()
		_, err := client.Solve(t.Context(), &element.Request{})
		if !errors.Is(err, element.ErrModel) || strings.Contains(err.Error(), secret) != shown {
			t.Errorf("definition %q: got %v", definition, err)
		}
		reply, err := client.Solve(t.Context(), &element.Request{Round: 1})
		must(t, err)
		if reply.Failures != 1 || (reply.LastFailure == secret) != shown {
			t.Errorf("definition %q: got %+v", definition, reply)
		}
		if log := fmt.Sprint(entries.All()); !shown && strings.Count(log, secret) != 2 {
			t.Errorf("the worker's log is %s", log)
		}
	}
}

func TestSolvesAreLoggedWithRunElementAndRound(t *testing.T) {
	t.Parallel()
	logger, entries := observe()
	must(t, solve(t, connect(t, serve(t, echo, host.Options{Logger: logger}).address, remote.Options{})))
	if got := awaitLog(t, entries, "solved"); got["run"] != "r1" || got["element"] != "wing" || got["round"] != int64(3) {
		t.Errorf("got %v", got)
	}
}

func TestReflectionListsTheService(t *testing.T) {
	t.Parallel()
	conn := channel(t, serve(t, echo, host.Options{}).address)
	stream, err := grpc_reflection_v1.NewServerReflectionClient(conn).ServerReflectionInfo(t.Context())
	must(t, err)
	must(t, stream.Send(&grpc_reflection_v1.ServerReflectionRequest{
		MessageRequest: &grpc_reflection_v1.ServerReflectionRequest_ListServices{},
	}))
	response, err := stream.Recv()
	must(t, err)
	if !slices.ContainsFunc(response.GetListServicesResponse().GetService(), func(s *grpc_reflection_v1.ServiceResponse) bool {
		return s.Name == "cascade.v1.Worker"
	}) {
		t.Errorf("got %v", response)
	}
}

func TestTheHealthPortServesNothingElse(t *testing.T) {
	t.Parallel()
	logger, entries := observe()
	serve(t, echo, host.Options{HealthListen: "127.0.0.1:0", Logger: logger})
	address := awaitLog(t, entries, "listening")["health"].(string)
	must(t, remote.Health(t.Context(), transport.Dialer{}, address, never))
	wantError(t, solve(t, connect(t, address, remote.Options{})), "not a Cascade worker")
}

func TestNeitherAWatcherNorADeafModelBlocksTheStop(t *testing.T) {
	t.Parallel()
	entered, release := make(chan struct{}), make(chan struct{})
	defer close(release)
	worker := serve(t, func(ctx context.Context, r *element.Request) (*element.Reply, error) {
		close(entered)
		<-release
		return echo(ctx, r)
	}, host.Options{})
	watch, err := grpc_health_v1.NewHealthClient(channel(t, worker.address)).Watch(t.Context(), new(grpc_health_v1.HealthCheckRequest))
	must(t, err)
	_, err = watch.Recv()
	must(t, err)
	name := movingAt(worker.address)
	begin(t.Context(), connect(t, "", remote.Options{Worker: name}))
	receive(t, entered)
	name.Store(nowhere(t))

	go worker.stop()
	if last, err := watch.Recv(); err != nil || last.Status != grpc_health_v1.HealthCheckResponse_NOT_SERVING {
		t.Errorf("got %v, %v", last, err)
	}
	receive(t, worker.done)
}

func TestFinishStopsOnlyAWorkerThatAskedForIt(t *testing.T) {
	t.Parallel()
	lasting := connect(t, serve(t, echo, host.Options{}).address, remote.Options{})
	must(t, lasting.Finish(t.Context()))
	must(t, solve(t, lasting))

	worker := serve(t, echo, host.Options{ExitWhenDone: true})
	wantError(t, connect(t, worker.address, remote.Options{Name: "tail"}).Finish(t.Context()), `it hosts "wing", not "tail"`)
	client := connect(t, worker.address, remote.Options{})
	client.Attend()
	must(t, solve(t, client))
	must(t, client.Finish(t.Context()))
	receive(t, worker.done)

	wantError(t, connect(t, nowhere(t), remote.Options{}).Finish(t.Context()), `element "wing"`)
}

func TestAnIdleWorkerStaysWhileItHasACoordinator(t *testing.T) {
	t.Parallel()
	const idle = 2 * time.Second
	worker := serve(t, echo, host.Options{ExitWhenIdle: idle})
	client := connect(t, worker.address, remote.Options{})
	client.Attend()
	select {
	case <-worker.done:
		t.Fatal("the worker left its coordinator")
	case <-time.After(idle + time.Second):
	}
	client.Close()
	receive(t, worker.done)
}
