package report

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

type elementRow struct {
	coordinator.ElementResult
	Name     string
	Slowest  bool
	Share    float64 // in percent of all elements' time
	Bar      float64 // in percent of the slowest's
	HasRuns  bool    // some element of the run has
	Formulas int     // evaluations
	HeldUp   int     // the rounds in which it took longest
}

// elementRows puts the slowest element first.
func elementRows(r *coordinator.Result, calls []rundir.Call) []*elementRow {
	longest := map[int]rundir.Call{}
	for _, call := range calls {
		// Round 0 only evaluates the start, and is not among the run's rounds.
		if call.Round > 0 && call.Seconds > longest[call.Round].Seconds {
			longest[call.Round] = call
		}
	}
	heldUp := map[string]int{}
	for _, call := range longest {
		heldUp[call.Element]++
	}
	var rows []*elementRow
	total := 0.0
	for name, e := range r.Elements {
		rows = append(rows, &elementRow{ElementResult: e, Name: name, HeldUp: heldUp[name], HasRuns: review.HasRuns(r), Formulas: review.FormulaEvaluationsOf(e)})
		total += e.Seconds
	}
	slices.SortFunc(rows, func(a, b *elementRow) int {
		return cmp.Or(cmp.Compare(b.Seconds, a.Seconds), review.CompareNames(a.Name, b.Name))
	})
	if total > 0 {
		rows[0].Slowest = len(rows) > 1
		for _, row := range rows {
			row.Share, row.Bar = 100*row.Seconds/total, percent(row.Seconds/rows[0].Seconds)
		}
	}
	return rows
}

// lane is a row of the timeline.
type lane struct {
	label, class string
	calls        []rundir.Call
}

// lanes gives the slowest elements one each, and the others one together.
func lanes(elements []*elementRow, calls []rundir.Call) []*lane {
	var all []*lane
	byName := map[string]*lane{}
	own := page.Fold(elements, shownRows).Shown
	for _, e := range own {
		l := &lane{label: e.Name}
		if e.Slowest {
			l.class = "hot"
		}
		all, byName[e.Name] = append(all, l), l
	}
	others := &lane{label: page.Counted(len(elements)-len(own), "other"), class: "rest"}
	for _, call := range calls {
		if call.Start >= 0 && call.Seconds >= 0 && page.Finite(call.Start+call.Seconds) {
			l := cmp.Or(byName[call.Element], others)
			l.calls = append(l.calls, call)
		}
	}
	return slices.DeleteFunc(append(all, others), func(l *lane) bool { return len(l.calls) == 0 })
}

func drawTimeline(elements []*elementRow, calls []rundir.Call) template.HTML {
	const width, pitch, letter = 1100.0, 20.0, 6.5
	all := lanes(elements, calls)
	begin, end, left := math.Inf(1), 0.0, 0.0
	for _, l := range all {
		l.label = page.Shorten(l.label, 28)
		left = max(left, letter*float64(len([]rune(l.label)))+14)
		for _, call := range l.calls {
			begin, end = min(begin, call.Start), max(end, call.Start+call.Seconds)
		}
	}
	if end <= begin {
		return ""
	}
	x := func(seconds float64) float64 { return left + (seconds-begin)/(end-begin)*(width-left-25) }
	bottom := pitch * float64(len(all))

	var m page.Markup
	m.Begin(width, bottom+22, "When each element was solving")
	size, unit := page.TimeUnit(end)
	for _, tick := range page.Ticks(begin/size, end/size, 10, false) {
		m.Add(`<path class="grid" d="M%g 0V%g"/>`, x(tick.Value*size), bottom+4)
		m.Text(x(tick.Value*size), bottom+17, "middle", tick.Label+" "+unit)
	}
	for i, l := range all {
		y := pitch * float64(i)
		m.Text(left-8, y+14, "end "+l.class, l.label)
		l.draw(&m, x, y+3, pitch-6)
	}
	m.Add(`</svg>`)
	return m.HTML()
}

// draw gives each solve a block, or, where they are too many to tell apart,
// gives each slice of time a block as tall as the lane was busy.
func (l *lane) draw(m *page.Markup, x func(float64) float64, y, height float64) {
	const maxBlocks, slice = 150, 3.0
	if len(l.calls) <= maxBlocks {
		for _, call := range l.calls {
			note := fmt.Sprintf("%s, round %d: %s, %s", call.Element, call.Round, page.Duration(call.Seconds), page.Counted(call.Evaluations, "evaluation"))
			m.Add(`<rect class="block %s" x="%g" y="%g" width="%g" height="%g" rx="1.5"><title>%s</title></rect>`,
				l.class, x(call.Start), y, max(x(call.Start+call.Seconds)-x(call.Start)-0.8, 0.8), height, note)
		}
		return
	}
	var busy []float64
	for _, call := range l.calls {
		from, to := x(call.Start)/slice, x(call.Start+call.Seconds)/slice
		for len(busy) <= int(to) {
			busy = append(busy, 0)
		}
		for k := int(from); k <= int(to); k++ {
			busy[k] += min(to, float64(k+1)) - max(from, float64(k))
		}
	}
	m.Add(`<path class="block %s" d="`, l.class)
	for k, share := range busy {
		if share > 0 {
			m.Add(`M%g %gh%gv%gh%gz`, slice*float64(k), y+height, slice, -max(height*min(share, 1), 1), -slice)
		}
	}
	m.Add(`"/>`)
}
