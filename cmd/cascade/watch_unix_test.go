//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

const watchedProblem = `
name: R&D <b>wing</b>
parameters: {most: 0.9}
variables:
  x: {lower: -5, upper: 5, start: 0.5}
elements:
  top:
    minimize: x^4
    constraints: {"<script>console.error(1)</script>": x <= most}
  <img src=x onerror=alert(1)>:
    parent: top
    model: {command: parabola, inputs: [x], outputs: [y]}
    minimize: y
`

// watchFolder starts cascade watch on a new folder, and opens its page.
func (s site) watchFolder(b tab, folder string) (cmd *exec.Cmd, address string) {
	s.must(os.Mkdir(s.path(folder), 0o777))
	cmd = exec.CommandContext(s.Context(), "cascade", "watch", s.path(folder))
	stdout, err := cmd.StdoutPipe()
	s.must(err)
	s.must(cmd.Start())
	address, err = bufio.NewReader(stdout).ReadString('\n')
	s.must(err)
	address = strings.TrimSpace(address)
	s.must(chromedp.Do(b.ctx, chromedp.Navigate(address)))
	evaluate[bool](b, "window.neverReloaded = true")
	return cmd, address
}

// awaitText waits until the page, by itself, shows the text. Names must have stayed text.
func (s site) awaitText(b tab, selector, text string) {
	s.Helper()
	s.await(fmt.Sprintf("%q in %s", text, selector), func() bool {
		return evaluate[bool](b, fmt.Sprintf(`document.querySelector(%q)?.textContent.includes(%q) === true`, selector, text))
	})
	if !evaluate[bool](b, `window.neverReloaded === true && !document.querySelector("main script, img, h1 b")`) {
		s.Errorf("the page was loaded anew, or a name became markup")
	}
}

func TestTheLivePageFollowsTheWork(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	testenv.NeedPrograms(t, "chromium")
	const element, limit = "<img src=x onerror=alert(1)>", "<script>console.error(1)</script>"
	s, page := newSite(t), newTab(t)
	s.must(os.WriteFile(s.path("p.yaml"), []byte(watchedProblem), 0o600))
	seen := page.watch()

	watcher, address := s.watchFolder(page, "run")
	s.awaitText(page, "#status", "waiting")
	solve := s.command()
	s.hold(solve, 3)
	s.awaitText(page, "#now", element+"1 run")
	s.awaitText(page, "#problem", "R&D <b>wing</b>")
	s.awaitText(page, "#status", "running")
	s.must(os.Remove(s.path("held"))) // which fails that run
	s.await("the next run", func() bool { return s.read("held") != "" })
	s.awaitText(page, "#failed", "held")
	s.must(solve.Process.Signal(syscall.SIGINT))
	_ = solve.Wait() // its exit code has its own test
	s.awaitText(page, "#status", "interrupted")

	var result coordinator.Result
	s.must(json.Unmarshal(s.finish(), &result))
	s.awaitText(page, "#status", "converged")
	s.awaitText(page, "#limits", limit)
	s.awaitText(page, "#bill", "The objective against runs")
	shows(page, page.text("#objective"), result.Objective, 5)
	shows(page, page.text("#runs"), result.Runs, 15)
	evaluate[any](page, `console.error("last")`)
	for event := <-seen; event != `console: "last"`; event = <-seen {
		if event != address && event != address+"watch.js" {
			t.Errorf("the page has done this: %s", event)
		}
	}
	s.must(watcher.Process.Signal(syscall.SIGINT))
	s.must(watcher.Wait())
	s.awaitText(page, "#lost:not([hidden])", "does not answer")

	watcher, _ = s.watchFolder(page, "sweep")
	sweep := func(values string) *exec.Cmd {
		cmd := s.command()
		cmd.Args = strings.Fields("cascade sweep p.yaml --out sweep --vary most=" + values)
		return cmd
	}
	s.must(os.Remove(s.path("held")))
	s.must(sweep("0.9").Run())
	s.awaitText(page, "#ended", "1")
	longer := sweep("0.9,0.2")
	s.hold(longer, len(strings.Fields(s.read("finished")))+2)
	s.awaitText(page, "#where", "most=0.2")
	s.awaitText(page, "#status", "running")
	s.awaitText(page, "#point", "The best design so far")
	s.must(longer.Process.Signal(syscall.SIGINT))
	_ = longer.Wait() // likewise
	s.must(sweep("0.9,0.2").Run())
	s.awaitText(page, "#ended", "2")
	s.awaitText(page, "#points", limit)
	s.awaitText(page, "#now", "The models")
	s.must(watcher.Process.Signal(syscall.SIGTERM))
	s.must(watcher.Wait())
}

func TestTheReportStaysDuringARunAndKeepsUp(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	if code := processCode(s.command("--max-rounds", "1").Run()); code != 3 || !strings.Contains(s.read("run/report.html"), `"status">limit<`) {
		t.Fatalf("exit code %d, and the report is %s", code, s.read("run/report.html"))
	}
	cmd := s.command()
	s.hold(cmd, len(strings.Fields(s.read("finished")))+1)
	s.await("the renewed report", func() bool { return strings.Contains(s.read("run/report.html"), `"status">unfinished<`) })
	s.must(cmd.Process.Signal(syscall.SIGINT))
	if code := processCode(cmd.Wait()); code != 130 || s.read("run/.cascade.activity") != "" {
		t.Errorf("exit code %d, and the activity is still %q", code, s.read("run/.cascade.activity"))
	}
}
