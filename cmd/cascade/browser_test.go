package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/csvtext"
	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

const markupProblem = `
name: R&D <b>wing</b>
parameters: {drag_of_a_wing_of_unit_span: 100}
variables:
  span: {lower: 1, upper: 40, start: 5, unit: <u>m</u>}
  skin: {lower: 0.5, upper: 3, start: 2}
  mass: {lower: 0, start: 9}
elements:
  "=1+1":
    minimize: mass + drag_of_a_wing_of_unit_span/span
    constraints: {"<script>console.error(1)</script>": span <= 30}
  <img src=x>:
    parent: "=1+1"
    constraints: {weight: mass == skin*span^2/7}
`

// tab is a page in headless Chromium.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func TestPagesInABrowser(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	testenv.NeedPrograms(t, "chromium")
	dir := t.TempDir()
	for name, content := range map[string]string{"p.yaml": markupProblem, "starts.csv": "start,span\n=2+2,3\n<u>far</u>,35\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, line := range []string{
		"solve p.yaml --run-dir run --sensitivities",
		"sweep p.yaml --vary drag_of_a_wing_of_unit_span=100:8100:5 --out sweep",
		"tradeoff p.yaml --against -span --points 5 --out front",
		"study p.yaml --out study --starts starts.csv --classic --strategy al,newton --beta 1.5,2 --tolerance 1e-2,1e-6",
	} {
		command := exec.Command(testbin.Cascade(t), strings.Fields(line)...)
		command.Dir = dir
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", line, err, output)
		}
	}

	page := newTab(t)
	seen := page.watch()

	report := page.open(filepath.Join(dir, "run", "report.html"))
	page.checkReport(filepath.Join(dir, "run", "result.json"))
	page.checkTables(filepath.Join(dir, "run"))
	sweep := page.open(filepath.Join(dir, "sweep", "sweep.html"))
	page.checkPoints(filepath.Join(dir, "sweep", "sweep.csv"), "drag_of_a_wing_of_unit_span")
	front := page.open(filepath.Join(dir, "front", "tradeoff.html"))
	page.checkPoints(filepath.Join(dir, "front", "tradeoff.csv"), "against")
	study := page.open(filepath.Join(dir, "study", "study.html"))
	page.checkStudy(filepath.Join(dir, "study", "study.csv"))

	// The last message shows that the watch works, and that all before it has arrived.
	evaluate[any](page, `console.error("last")`)
	var got []string
	for event := range seen {
		if event == "console: \"last\"" {
			break
		}
		got = append(got, event)
	}
	if want := []string{report, sweep, front, study}; !slices.Equal(got, want) {
		t.Errorf("requests and messages: got %q, want only %q", got, want)
	}
}

func newTab(t *testing.T) tab {
	// Containers run as root, where Chromium starts only without its sandbox.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.NoSandbox,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(closeBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	return tab{t, ctx}
}

// watch reports each request that leaves the page, and each message on the console.
func (b tab) watch() <-chan string {
	seen := make(chan string, 1000)
	evaluate[any](b, "0") // starts the browser
	err := chromedp.Listen(b.ctx, func(event any) {
		switch event := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(event.Request.URL, "data:") {
				seen <- event.Request.URL
			}
		case *runtime.EventConsoleAPICalled:
			seen <- "console: " + string(event.Args[0].Value)
		case *runtime.EventExceptionThrown:
			seen <- "exception: " + event.ExceptionDetails.Text
		case *log.EventEntryAdded:
			seen <- "log: " + event.Entry.Text
		}
	})
	if err != nil {
		b.t.Fatal(err)
	}
	return seen
}

func evaluate[T any](b tab, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script))
	if err != nil {
		b.t.Fatalf("%s: %v", script, err)
	}
	return value
}

func (b tab) open(path string) (address string) {
	address = (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
	if err := chromedp.Do(b.ctx, chromedp.Navigate(address)); err != nil {
		b.t.Fatal(err)
	}
	if found := evaluate[int](b, `document.querySelectorAll("script, img, u, h1 b").length`); found > 0 {
		b.t.Errorf("%s: %d names became markup", path, found)
	}
	if evaluate[int](b, `[...document.querySelectorAll("path.line")].filter(p => p.getTotalLength() > 50).length`) < 2 {
		b.t.Errorf("%s: the charts have no lines", path)
	}
	b.checkLayout(path)
	return address
}

func (b tab) text(selector string) string {
	return evaluate[string](b, fmt.Sprintf(`document.querySelector(%q).textContent.trim()`, selector))
}

// rows returns the cells of a table, and demands that many rows.
func (b tab) rows(selector string, want int) [][]string {
	rows := evaluate[[][]string](b, fmt.Sprintf(`[...document.querySelectorAll("%s tbody tr")].map(r => [...r.cells].map(c => c.textContent.trim()))`, selector))
	if len(rows) != want {
		b.t.Fatalf("%s has the rows %q, want %d", selector, rows, want)
	}
	return rows
}

// shows demands that the text is the value, rounded to that many digits.
func shows[T ~float64 | int](b tab, text string, value T, digits int) {
	b.t.Helper()
	got, err := strconv.ParseFloat(strings.ReplaceAll(text, ",", ""), 64)
	if want := float64(value); err != nil || !(math.Abs(got-want) <= 5*math.Pow10(-digits)*math.Abs(want)) {
		b.t.Errorf("the page shows %q for %v", text, value)
	}
}

func (b tab) checkReport(resultPath string) {
	var r coordinator.Result
	data, err := os.ReadFile(resultPath)
	if err != nil || json.Unmarshal(data, &r) != nil {
		b.t.Fatalf("%v: %s", err, data)
	}
	if problem, status := b.text("#problem"), b.text("#status"); problem != "R&D <b>wing</b>" || status != string(r.Status) {
		b.t.Errorf("the page shows %q as %q", problem, status)
	}
	shows(b, b.text("#objective"), r.Objective, 8)
	shows(b, b.text("#Inconsistency"), r.MaxInconsistency, 2)
	shows(b, b.text("#Violation"), r.MaxViolation, 2)
	shows(b, b.text("#Optimality"), r.Optimality, 2)
	shows(b, b.text("#rounds"), r.Rounds, 15)
	shows(b, b.text("#evaluations"), r.Evaluations, 15)
	design := b.rows("#design", 2)
	for _, row := range append(b.rows("#computed", 1), design...) {
		shows(b, row[1], r.Variables[row[0]], 7)
	}
	if design[0][2] != "<u>m</u>" || design[1][6] != "at lower" {
		b.t.Errorf("the design lacks a unit or an active bound: %q", design)
	}
	for _, row := range b.rows("#constraints", 2) {
		c, ok := r.Elements[row[0]].Constraints[row[1]]
		if !ok {
			b.t.Errorf("the result has no constraint %q", row[:2])
		}
		margin := -float64(c.Value)
		if c.Equality {
			margin = -math.Abs(margin)
		}
		shows(b, row[3], margin, 4)
		shows(b, row[4], c.Multiplier, 4)
	}
	for _, row := range b.rows("#links", 2) {
		link := r.Links[slices.IndexFunc(r.Links, func(l coordinator.LinkResult) bool { return l.Variable == row[0] })]
		shows(b, row[3], link.Target, 7)
		shows(b, row[4], link.Response, 7)
	}
	for _, row := range b.rows("#time", 2) {
		shows(b, row[4], r.Elements[row[0]].Evaluations, 15)
	}
	if name := b.text("#hierarchy g:last-of-type .name"); name != "<img src=x>" {
		b.t.Errorf("the hierarchy shows %q", name)
	}
}

func (b tab) checkStudy(tablePath string) {
	data, err := os.ReadFile(tablePath)
	if err != nil {
		b.t.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil || len(records) != 13 {
		b.t.Fatalf("%v: %s", err, data)
	}
	cell := func(i int, column string) string { return records[1+i][slices.Index(records[0], column)] }
	number := func(i int, column string) float64 {
		x, _ := strconv.ParseFloat(cell(i, column), 64)
		return x
	}
	for i, row := range b.rows(".runs", 12) {
		if !strings.HasPrefix(row[0], cell(i, "strategy")) || row[3] != csvtext.Unescape(cell(i, "start")) || row[4] != cell(i, "status") {
			b.t.Errorf("the page shows %q for %q", row, records[1+i])
		}
		shows(b, row[2], number(i, "tolerance"), 15)
		shows(b, row[5], number(i, "evaluations"), 15)
		shows(b, row[6], number(i, "rounds"), 15)
		shows(b, row[7], number(i, "error"), 3)
	}

	cheapest, least := 0, math.Inf(1)
	for i := 0; i < 12; i += 2 {
		if cost := (number(i, "evaluations") + number(i+1, "evaluations")) / 2; cost < least && max(number(i, "error"), number(i+1, "error")) <= 1e-3 {
			cheapest, least = i, cost
		}
	}
	shows(b, b.rows(".best", 2)[0][3], least, 3)
	flags := strings.Fields(b.text(".cheapest"))
	shows(b, flags[len(flags)-1], number(cheapest, "tolerance"), 15)
	if flags[1] != cell(cheapest, "strategy") || b.text("#problems") != "R&D <b>wing</b>" {
		b.t.Errorf("the page names %q for %q, and the table has %q", flags, b.text("#problems"), records[1+cheapest])
	}
}
