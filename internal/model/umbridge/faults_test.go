package umbridge

import (
	"context"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
)

var point = []float64{2, 3}

func TestAForwarderThatHangsUpIsAnOutage(t *testing.T) {
	var down atomic.Int64 // for so many more requests
	s := open(t, serve(t, "", func(http.ResponseWriter, *http.Request) bool {
		if down.Add(-1) >= 0 {
			panic(http.ErrAbortHandler)
		}
		return false
	}))
	s.firstPatience, s.patience = time.Minute, time.Minute
	for _, when := range []string{"at the start", "in mid-run"} {
		down.Store(maxDrops + 1)
		if _, err := s.Evaluate(t.Context(), point); err != nil {
			t.Errorf("%s: %v", when, err)
		}
	}
	down.Store(1000)
	s.patience = firstPause
	if _, err := s.Evaluate(t.Context(), point); err == nil || model.IsFailure(err) {
		t.Errorf("an outage that lasts gave %#v", err)
	}
}

func TestTLSMistakesAreNamed(t *testing.T) {
	m := serve(t, "", nil)
	m.Source = Source{URL: strings.Replace(m.Source.(Source).URL, "http:", "https:", 1)}
	wantError(t, m, false, "does not use TLS")

	untrusted := httptest.NewUnstartedServer(nil)
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	m.Source = Source{URL: untrusted.URL}
	wantError(t, m, false, "certificate is not trusted")
}

func TestGradientCallsUseTheConcurrency(t *testing.T) {
	const concurrency = 3
	var running atomic.Int64
	full := make(chan struct{})
	filled := sync.OnceFunc(func() { close(full) })
	m := serve(t, `, "Gradient": true`, func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path != "/Gradient" {
			return false
		}
		defer running.Add(-1)
		if now := running.Add(1); now > concurrency {
			t.Errorf("%d calls at once", now)
		} else if now == concurrency {
			filled()
		}
		select {
		case <-full:
		case <-r.Context().Done():
		}
		return false
	})
	m.Concurrency = concurrency
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if got, err := open(t, m).Jacobian(ctx, point); err != nil || !slices.Equal(got, []float64{10, 0, 3, 2, 0, 1}) {
		t.Errorf("got %v, %v", got, err)
	}
}

// slowServer stands in for the network, so that its delays pass on synctest's clock.
type slowServer func(*http.Request) error

func (delay slowServer) RoundTrip(r *http.Request) (*http.Response, error) {
	done := make(chan error, 1)
	go func() { done <- delay(r) }()
	select {
	case err := <-done:
		if err != nil {
			return nil, err
		}
	case <-r.Context().Done():
		return nil, r.Context().Err()
	}
	const reply = `{"protocolVersion": 1.0, "models": ["m"], "support": {"Evaluate": true}, "inputSizes": [1], "outputSizes": [1], "output": [[1]]}`
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(reply))}, nil
}

// failures evaluates points, four at once, and counts those that fail.
func failures(ctx context.Context, t *testing.T, timeout time.Duration, points int, server slowServer) (failed int64) {
	network := client.Transport
	client.Transport = server
	defer func() { client.Transport = network }()
	m := &spec.Model{
		Timeout: timeout, Concurrency: 4,
		Inputs: []spec.Input{{Name: "x", Variables: []int{0}}}, Outputs: []spec.Output{{Name: "f", Size: 1}},
	}
	s, err := Source{URL: "http://server.invalid"}.Open(model.Setup{Spec: m, Layout: model.NewLayout(m)})
	if err != nil {
		t.Fatal(err)
	}
	var calls sync.WaitGroup
	for range points {
		calls.Go(func() {
			if _, err := s.Evaluate(ctx, []float64{1}); err != nil {
				atomic.AddInt64(&failed, 1)
			}
		})
	}
	calls.Wait()
	time.Sleep(24 * time.Hour) // for the server's work to end
	return failed
}

func TestWaitingBehindOurOwnRequestsIsNoFailure(t *testing.T) {
	for name, c := range map[string]struct {
		threads int
		first   time.Duration // the other points take 0.4 s
		want    int64
	}{
		"one at a time":              {1, 400 * time.Millisecond, 0},
		"behind one that is slow":    {1, 3500 * time.Millisecond, 1},
		"beside one that has hung":   {4, time.Hour, 1},
		"half of the server is hung": {2, time.Hour, 1},
	} {
		synctest.Test(t, func(t *testing.T) {
			threads := make(chan struct{}, c.threads)
			var calls atomic.Int64
			got := failures(t.Context(), t, time.Second, 33, func(r *http.Request) error {
				if r.URL.Path != "/Evaluate" {
					return nil
				}
				threads <- struct{}{}
				defer func() { <-threads }()
				if calls.Add(1) == 1 {
					time.Sleep(c.first)
				} else {
					time.Sleep(400 * time.Millisecond)
				}
				return nil
			})
			if got != c.want {
				t.Errorf("%s: %d points failed, not %d", name, got, c.want)
			}
		})
	}
}

func TestTheHPCBalancerIsWaitedFor(t *testing.T) {
	for _, timeout := range []time.Duration{0, 20 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			jobs := map[string]int{"/ModelInfo": 4, "/InputSizes": 1, "/OutputSizes": 1, "/Evaluate": 1}
			var asked atomic.Int64
			failed := failures(t.Context(), t, timeout, 4, func(r *http.Request) error {
				if r.URL.Path == "/ModelInfo" {
					asked.Add(1)
				}
				for range jobs[r.URL.Path] {
					time.Sleep(16 * time.Second)
				}
				return nil
			})
			if failed != 0 || asked.Load() != 1 {
				t.Errorf("with the timeout %v, %d points failed, and /ModelInfo was asked %d times", timeout, failed, asked.Load())
			}
		})
	}
}

func TestANewProcessInMidRunWaitsLonger(t *testing.T) {
	for midRun, want := range map[bool]int64{false: 1, true: 0} {
		synctest.Test(t, func(t *testing.T) {
			ctx, began := t.Context(), time.Now()
			if midRun {
				ctx = model.MidRun(ctx)
			}
			got := failures(ctx, t, 0, 1, func(*http.Request) error {
				if time.Since(began) < 20*time.Second {
					return io.EOF
				}
				return nil
			})
			if got != want {
				t.Errorf("in mid-run: %v; %d points failed", midRun, got)
			}
		})
	}
}
