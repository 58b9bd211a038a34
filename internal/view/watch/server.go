// Package watch serves the folder of a run, a sweep or a front as a page that keeps itself up to date.
// It only reads, and takes no lock, so it cannot disturb the work.
package watch

import (
	"bytes"
	_ "embed"
	"io"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/view/page"
)

var (
	//go:embed watch.html
	source string
	//go:embed watch.js
	script string
)

// Handler serves the page and its script. No request names a file.
// Unless anyHost is set, it answers only under a name of loopback: a web site could
// otherwise point its own name at this machine, and read the page through the user's browser.
func Handler(dir string, anyHost bool) http.Handler {
	var mutex sync.Mutex
	f, t, routes := newFolder(dir), page.New(source), http.NewServeMux()
	routes.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		v := func() *view {
			mutex.Lock()
			defer mutex.Unlock()
			return f.view(time.Now())
		}()
		var html bytes.Buffer
		if err := t.Execute(&html, v); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = html.WriteTo(w) // the browser may have gone
	})
	routes.HandleFunc("GET /watch.js", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
		_, _ = io.WriteString(w, script) // likewise
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if !anyHost && !transport.IsLoopback((&url.URL{Host: r.Host}).Hostname()) {
			http.Error(w, "this page is served only as localhost; give cascade watch --insecure to use another name", http.StatusForbidden)
			return
		}
		routes.ServeHTTP(w, r)
	})
}
