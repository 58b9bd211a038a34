package page

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestNumbersForPeople(t *testing.T) {
	for _, c := range [][2]string{
		{Figure(7, 17.58871191), "17.58871"},
		{Figure(2, 3.14e-7), "3.1e-7"},
		{Figure(3, 140879), "140879"},
		{Figure(3, 999.7), "1000"},
		{Figure(6, 250e6), "2.5e8"},
		{Figure(3, math.Copysign(0, -1)), "0"},
		{Figure(3, math.Inf(1)), Missing},
		{Count(-123456), "-123,456"},
		{Counted(1, "run"), "1 run"},
		{Counted(3276, "run"), "3,276 runs"},
		{Duration(0.0042), "4.2 ms"},
		{Duration(9000), "2.5 h"},
		{Shorten("σ_left_wing_panel_17", 10), "σ_left…_17"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestFoldLosesNoRow(t *testing.T) {
	for n, want := range map[int][3]int{15: {15, 0, 0}, 16: {10, 6, 0}, 6000: {10, 4990, 1000}} {
		table := Fold(make([]int, n), 10)
		if got := [3]int{len(table.Shown), len(table.Folded), table.Omitted}; got != want {
			t.Errorf("%d rows: got %v, want %v", n, got, want)
		}
	}
}

func TestTicksAreDistinctAndStandAtTheirValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		axis := Axis{Log: random.IntN(2) == 0}
		low := math.Pow(10, 24*random.Float64()-12)
		high := low * (1 + math.Pow(10, 20*random.Float64()-10))
		s := axis.fit([]float64{low, high}, 5)
		if len(s.ticks) < 2 || len(s.ticks) > 10 {
			t.Fatalf("%+v over %g to %g has the ticks %v", axis, low, high, s.ticks)
		}
		for i, tick := range s.ticks {
			read, err := strconv.ParseFloat(tick.Label, 64)
			if err != nil || math.Abs(s.share(read)-s.share(tick.Value)) > 1e-3 || i > 0 && s.share(read) <= s.share(s.ticks[i-1].Value) {
				t.Fatalf("%+v over %g to %g has the ticks %v", axis, low, high, s.ticks)
			}
		}
	}
}

var vertex = regexp.MustCompile(`[ML]([^ ]+) ([^MLh"]+)`)

// vertices returns the corners of a chart's first line.
func vertices(c Chart) (xs, ys []float64) {
	_, path, _ := strings.Cut(string(c.HTML()), `class="line" d="`)
	path, _, _ = strings.Cut(path, `"`)
	for _, m := range vertex.FindAllStringSubmatch(path, -1) {
		x, _ := strconv.ParseFloat(m[1], 64)
		y, _ := strconv.ParseFloat(m[2], 64)
		xs, ys = append(xs, x), append(ys, y)
	}
	return xs, ys
}

func TestAnyValuesStayInsideTheChart(t *testing.T) {
	values := []float64{0, 1, -1, 5e-324, 1e-300, math.MaxFloat64, -math.MaxFloat64, math.NaN(), math.Inf(1)}
	for _, a := range values {
		for _, b := range values {
			for _, log := range []bool{false, true} {
				c := Chart{Width: 400, Height: 200, Y: Axis{Log: log}, Series: []Series{{Points: []Point{{X: 1, Y: a}, {X: 2, Y: b}, {X: 3, Y: a}}}}}
				xs, ys := vertices(c)
				if html := string(c.HTML()); strings.Contains(html, "NaN") || strings.Contains(html, "Inf") || Finite(a) && len(xs) < 2 {
					t.Errorf("%g and %g, log %v: %s", a, b, log, html)
				}
				for i := range xs {
					if xs[i] < 0 || xs[i] > 400 || ys[i] < 0 || ys[i] > 200 {
						t.Errorf("%g and %g, log %v: a point at %g, %g", a, b, log, xs[i], ys[i])
					}
				}
			}
		}
	}
}

func TestALongLineIsThinnedButKeepsItsSpike(t *testing.T) {
	points := make([]Point, 100_000)
	for i := range points {
		points[i].X = float64(i)
	}
	points[54_321].Y = 1
	_, ys := vertices(Chart{Width: 400, Height: 200, Series: []Series{{Points: points}}})
	high := 0
	for _, y := range ys {
		if y < 50 {
			high++
		}
	}
	if len(ys) > 800 || high != 1 {
		t.Errorf("%d points are drawn, %d of them high", len(ys), high)
	}
}

func TestChartsEscapeEveryText(t *testing.T) {
	const name = `"><b>%s`
	c := Chart{Title: name, Width: 400, Height: 200, X: Axis{Label: name, Names: []string{name}}, Y: Axis{Label: name}, Rule: Tick{1, name}}
	for _, scatter := range []bool{false, true} {
		c.Series = append(c.Series, Series{Name: name, Scatter: scatter, Points: []Point{{Note: name, Pick: name}}})
	}
	if html := string(c.HTML()); strings.Contains(html, "<b>") || strings.Count(html, "&#34;&gt;&lt;b&gt;%s") != 11 {
		t.Error(html)
	}
}

func TestAFailedSaveLeavesNoDraft(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "page.html")
	if err := os.Mkdir(path, 0o777); err != nil {
		t.Fatal(err)
	}
	err := Save(path, []byte("text"))
	if files, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), path) || len(files) != 1 {
		t.Errorf("error %v, files %v", err, files)
	}
}
