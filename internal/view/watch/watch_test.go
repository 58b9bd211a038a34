package watch

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/output/activity"
)

func put(t *testing.T, dir, name, text string) {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func ask(h http.Handler, method, address string) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	h.ServeHTTP(answer, httptest.NewRequest(method, address, nil))
	return answer
}

func TestOnlyThePageIsServed(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, "notes.txt", "secret")
	put(t, dir, "sweep.html", "secret")
	for request, want := range map[string]int{
		"GET http://localhost:1/": 200, "GET http://[::1]:1/watch.js": 200, "GET http://127.0.0.1/?file=notes.txt": 200,
		"GET http://localhost/notes.txt": 404, "GET http://localhost/sweep.html": 404, "GET http://localhost/%2e%2e/notes.txt": 404,
		"POST http://localhost/": 405, "GET http://elsewhere.test/": 403,
	} {
		method, address, _ := strings.Cut(request, " ")
		if got := ask(Handler(dir, false), method, address); got.Code != want || strings.Contains(got.Body.String(), "secret") {
			t.Errorf("%s: got %d, want %d\n%s", request, got.Code, want, got.Body)
		}
	}
	if got := ask(Handler(dir, true), "GET", "http://elsewhere.test/"); got.Code != 200 || !strings.Contains(got.Body.String(), "is not a page of") {
		t.Errorf("with any host: %d\n%s", got.Code, got.Body)
	}
	if files, err := os.ReadDir(dir); err != nil || len(files) != 2 {
		t.Errorf("the folder now holds %v, %v", files, err)
	}
}

func TestACommandIsAliveWhileItsTimeMovesOn(t *testing.T) {
	dir, start := t.TempDir(), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	f := newFolder(dir)
	for _, step := range []struct {
		written, now time.Duration
		alive        bool
	}{
		{0, time.Second, true},
		{0, time.Minute, false},
		{time.Hour, 2 * time.Hour, false}, // another command, whose clock is an hour behind
		{time.Hour + time.Second, 2*time.Hour + time.Second, true},
		{time.Hour + time.Second, 2*time.Hour + time.Minute, false},
	} {
		state, err := json.Marshal(activity.State{Format: 1, Command: "solve", Written: start.Add(step.written), Running: []activity.Simulation{{Element: "arm", Running: 2}}})
		if err != nil {
			t.Fatal(err)
		}
		put(t, dir, ".cascade.activity", string(state))
		if v := f.view(start.Add(step.now)); (v.Now != nil) != step.alive || (v.Killed == nil) != step.alive || (len(v.Elements.Shown) == 1) != step.alive {
			t.Errorf("%+v: the view is %+v", step, v)
		}
	}
}

func TestTheRecordIsFollowedAsItGrows(t *testing.T) {
	const (
		head    = `{"format":1,"element":"arm"}` + "\n"
		good    = `{"run":{"id":1,"inputs":[1],"outputs":[2],"seconds":3}}` + "\n"
		brought = `{"run":{"inputs":[5],"failure":"elsewhere"},"brought":true}` + "\n"
		failed  = `{"run":{"id":3,"inputs":[2],"failure":"no mesh","seconds":1}}` + "\n"
	)
	dir := t.TempDir()
	f := newFolder(dir)
	for _, step := range []struct {
		record          string
		runs, failedRun int
		mean            float64
	}{
		{head + good + brought + failed[:20], 1, 0, 3},
		{head + good + brought + failed, 2, 2, 2},
		{head + failed, 1, 1, 1}, // a run has started afresh
	} {
		put(t, dir, "record/arm.jsonl", step.record)
		v := f.view(time.Now())
		row, failures := v.Elements.Shown[0], v.Failures.Shown
		if row.Ended != step.runs || row.Mean != step.mean || len(failures) != min(step.failedRun, 1) ||
			len(failures) > 0 && (failures[0].Run != step.failedRun || failures[0].Message != "no mesh") {
			t.Errorf("%s gives %+v and %+v", step.record, row, failures)
		}
	}
}
