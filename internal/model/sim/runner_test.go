package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/store"
	"github.com/cascade/cascade/internal/model/umbridge"
	"github.com/cascade/cascade/internal/numeric/difference"
)

type values = map[string]float64

func multiply(_ context.Context, in values) (values, error) {
	return values{"f": in["k"] * in["a"] * in["b"]}, nil
}

func query(x ...float64) Query {
	return Query{X: x, Lower: []float64{0, 0}, Upper: []float64{9, 9}, Scale: []float64{1, 1}, Accuracy: 1e-6}
}

func TestConcurrentCallersShareOneEvaluation(t *testing.T) {
	var calls, running, most atomic.Int64
	m := product()
	m.Concurrency = 3
	r := open(t, m, Options{Func: func(ctx context.Context, in values) (values, error) {
		calls.Add(1)
		if now := running.Add(1); now > 3 {
			most.Store(now)
		}
		defer running.Add(-1)
		time.Sleep(time.Millisecond)
		return multiply(ctx, in)
	}})
	tallies := make([]Tally, 40)
	var group sync.WaitGroup
	for i := range tallies {
		group.Go(func() {
			zero := math.Copysign(0, float64(i-20))
			if _, err := r.Values(t.Context(), []float64{float64(i % 10), zero}, &tallies[i]); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	var total Tally
	for _, tally := range tallies {
		total.add(tally)
	}
	if calls.Load() != 10 || total.Evaluations != 10 || most.Load() > 0 {
		t.Errorf("%d calls for 10 points, %d counted, %d at once", calls.Load(), total.Evaluations, most.Load())
	}
}

func TestDifferencesRunAtOnce(t *testing.T) {
	m := product()
	m.Concurrency = 4
	var barrier *sync.WaitGroup
	r := open(t, m, Options{Func: func(ctx context.Context, in values) (values, error) {
		if barrier != nil {
			barrier.Done()
			barrier.Wait()
		}
		return multiply(ctx, in)
	}})
	first, err := r.Derivatives(t.Context(), query(1, 2), new(Tally))
	if err != nil {
		t.Fatal(err)
	}
	wantValue(t, r, []float64{2, 2}, 40, new(Tally))
	barrier = new(sync.WaitGroup)
	barrier.Add(4)
	q := query(2, 2)
	q.Noise, q.Scheme = first.Noise, difference.Central
	if _, err := r.Derivatives(t.Context(), q, new(Tally)); err != nil {
		t.Fatal(err)
	}
}

func TestSlopesDoNotDependOnCacheOrTiming(t *testing.T) {
	flaky := func(_ context.Context, in values) (values, error) {
		time.Sleep(rand.N(300 * time.Microsecond))
		if (math.Float64bits(in["a"])<<16+math.Float64bits(in["b"])<<16)%5 == 1 { // never at round numbers
			return nil, errors.New("no mesh")
		}
		return values{"f": float64(float32(math.Exp(in["a"]) / in["b"]))}, nil
	}
	cacheDir := t.TempDir()
	run := func(concurrency int, cacheDir string) (all []*Slopes, tally Tally) {
		m := product()
		m.Concurrency = concurrency
		r := open(t, m, Options{Func: flaky, CacheDir: cacheDir})
		var noise []float64
		for _, x := range [][]float64{{1, 2}, {0.5, 2}, {4, 4}} {
			q := query(x...)
			q.Noise = noise
			s, err := r.Derivatives(t.Context(), q, &tally)
			if err != nil {
				t.Fatal(err)
			}
			all, noise = append(all, s), s.Noise
		}
		return all, tally
	}
	want, serial := run(1, "")
	parallel, tally := run(8, cacheDir)
	cached, again := run(3, cacheDir)
	if !reflect.DeepEqual(parallel, want) || !reflect.DeepEqual(cached, want) {
		t.Error("the slopes differ")
	}
	if tally != serial || serial.Failures == 0 || again.Evaluations != serial.Failures+1 {
		t.Errorf("counted %+v in turn, %+v at once, and %+v from the cache", serial, tally, again)
	}
}

func TestAFailureIsRememberedUntilTheNextRun(t *testing.T) {
	broken := true
	r := open(t, product(), Options{CacheDir: t.TempDir(), Func: func(ctx context.Context, in values) (values, error) {
		if broken {
			return nil, errors.New("no licence")
		}
		return multiply(ctx, in)
	}})
	var tally Tally
	for range 2 {
		_, err := r.Values(t.Context(), []float64{1, 2}, &tally)
		wantError(t, err, true, "no licence", "a=1, k=10, b=2")
		broken = false
	}
	r.ForgetFailures()
	if wantValue(t, r, []float64{1, 2}, 20, &tally); tally.Evaluations != 2 || tally.Failures != 1 {
		t.Errorf("counted %+v", tally)
	}
}

func TestGoFunctionsFail(t *testing.T) {
	for cause, f := range map[string]Func{
		"panicked: oops (runner_test.go:": func(context.Context, values) (values, error) { panic("oops") },
		`no output "f"`:                   func(context.Context, values) (values, error) { return nil, nil },
		`output "f" is NaN`:               func(context.Context, values) (values, error) { return values{"f": math.NaN()}, nil },
		"timed out after 50ms":            func(ctx context.Context, _ values) (values, error) { <-ctx.Done(); return nil, ctx.Err() },
	} {
		m := product()
		if cause == "timed out after 50ms" {
			m.Timeout = 50 * time.Millisecond
		}
		_, err := open(t, m, Options{Func: f}).Values(t.Context(), []float64{1, 2}, new(Tally))
		wantError(t, err, true, cause)
	}
}

func TestACancelledPointIsComputedLater(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	r := open(t, product(), Options{Func: func(ctx context.Context, in values) (values, error) {
		if cancel(); ctx.Err() != nil {
			return nil, errors.New("stopped")
		}
		return multiply(ctx, in)
	}})
	var tally Tally
	_, err := r.Values(cancelled, []float64{1, 2}, &tally)
	wantError(t, err, false, "canceled")
	if wantValue(t, r, []float64{1, 2}, 20, &tally); tally != (Tally{Evaluations: 1}) {
		t.Errorf("counted %+v", tally)
	}
}

func TestADamagedEntryIsComputedAgain(t *testing.T) {
	o := Options{CacheDir: t.TempDir(), Func: multiply}
	calls := func() int {
		var tally Tally
		if got, err := open(t, product(), o).Values(inRun(t, "one"), []float64{1, 2}, &tally); err != nil || got[0] != 20 {
			t.Fatal(got, err)
		}
		return tally.Evaluations
	}
	calls()
	entries, _ := filepath.Glob(filepath.Join(o.CacheDir, "*", "*", "*"))
	entries = slices.DeleteFunc(entries, func(path string) bool {
		content, _ := os.ReadFile(path)
		return !strings.Contains(string(content), store.Key([]float64{20}))
	})
	if len(entries) != 1 {
		t.Fatalf("the cache holds %v", entries)
	}
	whole, _ := os.ReadFile(entries[0])
	for i := 0; i < len(whole); i += 5 {
		flipped := slices.Clone(whole)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{whole[:i], flipped} {
			write(t, "", entries[0], string(damaged))
			if first, second := calls(), calls(); first != 1 || second != 0 {
				t.Fatalf("damage at byte %d: %d calls, then %d", i, first, second)
			}
		}
	}
}

func TestRunnersShareACacheFolder(t *testing.T) {
	o := Options{CacheDir: t.TempDir(), Func: multiply}
	var group sync.WaitGroup
	for range 4 {
		r := open(t, product(), o)
		group.Go(func() {
			for a := range 10 {
				if got, err := r.Values(t.Context(), []float64{float64(a), 1}, new(Tally)); err != nil || got[0] != float64(10*a) {
					t.Errorf("at %d: %v, %v", a, got, err)
				}
			}
		})
	}
	group.Wait()
}

func TestACacheThatCannotBeWrittenIsFoundBeforeAnyCall(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "cache", "a file")
	_, err := Open(product(), Options{CacheDir: filepath.Join(dir, "cache"), Func: multiply})
	wantError(t, err, false, "cannot write to the cache", "--cache-dir")
}

func TestOwnGradientsComeWithTheValues(t *testing.T) {
	log := newLog(t)
	m := program("wrong gradient", log)
	m.Gradients = new(true)
	r := open(t, m, Options{})
	first, err := r.Derivatives(t.Context(), query(1, 2), new(Tally))
	if err != nil {
		t.Fatal(err)
	}
	before := len(lines(log))
	wantValue(t, r, []float64{2, 3}, 60, new(Tally))
	q := query(2, 3)
	q.Noise = first.Noise
	s, err := r.Derivatives(t.Context(), q, new(Tally))
	if err != nil || !slices.Equal(s.Jacobian, []float64{30, 20.2}) || s.Error != 0 || len(lines(log)) != before+1 {
		t.Errorf("got %+v, %v after %d calls", s, err, len(lines(log))-before)
	}
	q.Scheme = difference.Forward
	if s, err = r.Derivatives(t.Context(), q, new(Tally)); err != nil || math.Abs(s.Jacobian[1]-20) > 1e-5 {
		t.Errorf("asked for differences, got %+v, %v", s, err)
	}
	q.Noise = []float64{1, 2}
	if _, err = r.Derivatives(t.Context(), q, new(Tally)); !errors.Is(err, model.ErrMalformed) {
		t.Errorf("a bad noise state gives %v", err)
	}
}

func TestAChangedServerReusesNothing(t *testing.T) {
	var answer, calls atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/Evaluate":
			calls.Add(1)
			fmt.Fprintf(w, `{"output": [[%d]]}`, answer.Load())
		case "/Gradient":
			fmt.Fprintf(w, `{"output": [%d, 0, 7]}`, answer.Load())
		default:
			fmt.Fprint(w, `{"protocolVersion": 1.0, "models": ["m"], "support": {"Evaluate": true, "Gradient": true}, "inputSizes": [3], "outputSizes": [1]}`)
		}
	}))
	defer server.Close()
	m, o := product(), Options{CacheDir: t.TempDir()}
	m.Source = umbridge.Source{URL: server.URL}
	run := func(r *Runner, version int64, wantCalls int) {
		t.Helper()
		answer.Store(version)
		calls.Store(0)
		r.ForgetFailures()
		var tally Tally
		for a := range 3 {
			wantValue(t, r, []float64{float64(a), 1}, float64(version), &tally)
		}
		if tally.Evaluations != wantCalls || calls.Load() != int64(wantCalls) {
			t.Fatalf("%d calls and %d counted, want %d", calls.Load(), tally.Evaluations, wantCalls)
		}
		if s, err := r.Derivatives(t.Context(), query(1, 1), &tally); err != nil || !slices.Equal(s.Jacobian, []float64{float64(version), 7}) {
			t.Fatalf("got %+v, %v", s, err)
		}
	}
	r := open(t, m, o)
	run(r, 1, 3)
	run(r, 1, 1) // only the cache check
	run(open(t, m, o), 1, 1)
	run(r, 2, 5) // the cache check twice, to rule out scatter
	run(open(t, m, o), 3, 5)
	run(open(t, m, o), 3, 1)
}

func TestARepeatReplacesTheAnswerAndIsPaidForOnce(t *testing.T) {
	calls := 0.0
	o := Options{CacheDir: t.TempDir(), Func: func(context.Context, values) (values, error) {
		calls++
		return values{"f": calls}, nil
	}}
	r, x := open(t, product(), o), []float64{1, 2}
	wantValue(t, r, x, 1, new(Tally))
	for _, n := range []int{1, 2, 1, 2} {
		if got, err := r.Again(t.Context(), x, n, new(Tally)); err != nil || got[0] != float64(1+n) {
			t.Fatalf("repeat %d gives %v, %v", n, got, err)
		}
	}
	if wantValue(t, r, x, 3, new(Tally)); calls != 3 {
		t.Errorf("the model has run %v times", calls)
	}
}
