package umbridge

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
)

// The server takes the vectors [a] and [k, b], and returns [k·a] and [a·b, b].
// It replies as the Python server does, in text/plain.
func serve(t *testing.T, support string, intercept func(w http.ResponseWriter, r *http.Request) bool) *spec.Model {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if intercept != nil && intercept(w, r) {
			return
		}
		var q struct {
			Input         [][]float64
			OutWrt, InWrt int
			Sens, Vec     []float64
		}
		if r.URL.Path != "/Info" && (json.Unmarshal(body, &q) != nil || !strings.Contains(string(body), `"config":{}`) || !strings.Contains(string(body), `"name":"forward"`)) {
			t.Errorf("%s got %s", r.URL.Path, body)
		}
		if q.Input == nil {
			fmt.Fprintf(w, `{"protocolVersion": 1.0, "models": ["forward"], "support": {"Evaluate": true%s}, "inputSizes": [1, 2], "outputSizes": [1, 2]}`, support)
			return
		}
		if !strings.Contains(string(body), "[10.0,") {
			t.Errorf("a whole number would arrive as an integer: %s", body)
		}
		a, k, b := q.Input[0][0], q.Input[1][0], q.Input[1][1]
		block := [2][2][][]float64{{{{k}}, {{a, 0}}}, {{{b}, {0}}, {{0, a}, {0, 1}}}}[q.OutWrt][q.InWrt]
		var output any = [][]float64{{k * a}, {a * b, b}}
		if r.URL.Path != "/Evaluate" && !strings.Contains(support, r.URL.Path[1:]) {
			t.Errorf("%s is not offered", r.URL.Path)
		}
		switch r.URL.Path {
		case "/Gradient":
			output = block[slices.Index(q.Sens, 1)]
		case "/ApplyJacobian":
			var column []float64
			for _, row := range block {
				column = append(column, row[slices.Index(q.Vec, 1)])
			}
			output = column
		}
		_ = json.NewEncoder(w).Encode(map[string]any{"output": output})
	}))
	t.Cleanup(server.Close)
	return &spec.Model{
		Source:  Source{URL: server.URL + "/"},
		Inputs:  []spec.Input{{Name: "a", Variables: []int{0}}, {Name: "k", Values: []float64{10}}, {Name: "b", Variables: []int{1}}},
		Outputs: []spec.Output{{Name: "f", Size: 1}, {Name: "g", Vector: true, Size: 2}},
	}
}

func open(t *testing.T, m *spec.Model) *Server {
	t.Helper()
	opened, err := m.Source.(Source).Open(model.Setup{Spec: m, Layout: model.NewLayout(m)})
	if err != nil {
		t.Fatal(err)
	}
	s := opened.(*Server)
	s.firstPatience, s.patience = 100*time.Millisecond, 100*time.Millisecond
	return s
}

func TestValuesAndGradients(t *testing.T) {
	for _, support := range []string{"", `, "Gradient": true`, `, "ApplyJacobian": true`, `, "Gradient": true, "ApplyJacobian": true`} {
		m := serve(t, support, nil)
		s := open(t, m)
		if got, err := s.Evaluate(t.Context(), []float64{2, 3}); err != nil || !slices.Equal(got.Outputs, []float64{20, 6, 3}) {
			t.Fatalf("got %v, %v", got, err)
		}
		if has, err := s.HasGradients(t.Context()); err != nil || has != (support != "") {
			t.Fatalf("with {%s}, HasGradients is %v, %v", support, has, err)
		}
		if support == "" {
			continue
		}
		if got, err := s.Jacobian(t.Context(), []float64{2, 3}); err != nil || !slices.Equal(got, []float64{10, 0, 3, 2, 0, 1}) {
			t.Errorf("with {%s}: %v, %v", support, got, err)
		}
		m.Gradients = new(false)
		if has, _ := open(t, m).HasGradients(t.Context()); has {
			t.Error("`gradients: false` is ignored")
		}
	}
}

func wantError(t *testing.T, m *spec.Model, failure bool, cause string) {
	t.Helper()
	_, err := open(t, m).Evaluate(t.Context(), []float64{2, 3})
	if !strings.Contains(fmt.Sprint(err), cause) || model.IsFailure(err) != failure {
		t.Errorf("got %#v, want %q with Failure being %v", err, cause, failure)
	}
}

func TestBadReplies(t *testing.T) {
	for _, c := range []struct {
		path    string
		status  int
		body    string
		failure bool
		cause   string
	}{
		{"/Evaluate", 200, `{"output": [[1], [nan, -inf]] }`, true, `"g[0]" is NaN`},
		{"/Evaluate", 200, `{"output": [[1], [2]]}`, true, "1 entries, not 2"},
		{"/Evaluate", 200, `<html>`, true, "cannot be read"},
		{"/Evaluate", 500, "500 Internal Server Error\n\nout of memory", true, "out of memory"},
		{"/Evaluate", 500, `{"error": {"type": "InvalidOutput", "message": "too short"}}`, true, "too short"},
		{"/Evaluate", 400, `{"error": {"type": "ModelNotFound", "message": "gone"}}`, false, "gone"},
		{"/Evaluate", 503, "", false, "no answer for"},
		{"/Info", 404, "", false, "HTTP 404"},
		{"/Info", 500, "", false, "HTTP 500"},
		{"/Info", 200, `{}`, false, "not a UM-Bridge server"},
		{"/Info", 200, `{"protocolVersion": 2.0}`, false, "protocol 2"},
		{"/Info", 200, `{"protocolVersion": 1.0, "models": ["a", "b"]}`, false, `one of ["a", "b"]`},
		{"/InputSizes", 200, `{"inputSizes": [4]}`, false, "4 numbers as inputs, and `inputs` in the problem file lists 3"},
		{"/OutputSizes", 200, `{"outputSizes": [4, -1]}`, false, "size -1"},
	} {
		wantError(t, serve(t, "", func(w http.ResponseWriter, r *http.Request) bool {
			if r.URL.Path == c.path {
				w.WriteHeader(c.status)
				fmt.Fprint(w, c.body)
			}
			return r.URL.Path == c.path
		}), c.failure, c.cause)
	}
	m := serve(t, "", nil)
	m.Gradients = new(true)
	wantError(t, m, false, "neither Gradient nor ApplyJacobian")
}

func TestServerFaults(t *testing.T) {
	hangUp := func(times int64) *spec.Model {
		var calls atomic.Int64
		return serve(t, "", func(_ http.ResponseWriter, r *http.Request) bool {
			if r.URL.Path == "/Evaluate" && calls.Add(1) <= times {
				panic(http.ErrAbortHandler)
			}
			return false
		})
	}
	if _, err := open(t, hangUp(2)).Evaluate(t.Context(), []float64{2, 3}); err != nil {
		t.Errorf("a server that came back: %v", err)
	}
	wantError(t, hangUp(3), true, "hung up 3 times")

	s := open(t, serve(t, "", func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == "/Evaluate" {
			<-r.Context().Done()
		}
		return false
	}))
	if _, err := s.connect(t.Context()); err != nil {
		t.Fatal(err)
	}
	s.timeout = 50 * time.Millisecond
	if _, err := s.Evaluate(t.Context(), []float64{2, 3}); !model.IsFailure(err) || !strings.Contains(err.Error(), "timed out after 50ms") {
		t.Errorf("a slow server: %v", err)
	}

	gone := httptest.NewServer(nil)
	gone.Close()
	m := serve(t, "", nil)
	m.Source = Source{URL: strings.Replace(gone.URL, "//", "//user:secret@", 1)}
	wantError(t, m, false, "user:xxxxx@")
}

func FuzzReply(f *testing.F) {
	f.Add(200, []byte(`{"output": [[1], [nan, -inf]] }`))
	f.Add(400, []byte(`{"error": {"type": "InvalidInput", "message": "no"}}`))
	f.Fuzz(func(t *testing.T, status int, data []byte) {
		reply, err := parse("/Evaluate", status, data)
		if err != nil {
			return
		}
		if outputs, err := flatten(reply["output"], []int{1, 2}); err == nil && len(outputs) != 3 {
			t.Errorf("accepted as %v", outputs)
		}
	})
}
