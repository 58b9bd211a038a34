package page

import (
	"fmt"
	"html/template"
	"slices"
	"unicode/utf8"
)

// Chart is a plot of lines or scattered points.
type Chart struct {
	Title         string
	Width, Height float64
	X, Y          Axis
	Series        []Series
	Rule          Tick   // a dashed level, drawn if it has a label
	Marks         []Tick // dashed lines across X
}

// Series is a set of points of one colour. A line breaks where a point is not finite.
type Series struct {
	Name    string // for the legend; may be empty
	Color   string
	Points  []Point
	Scatter bool
}

// Point is a value to draw.
type Point struct {
	X, Y float64
	Note string // a scattered point shows it under the pointer
	Pick string // a scattered point with this label is ringed
}

// Color returns colour i of a palette that stays distinct with colour blindness.
func Color(i int) string {
	palette := []string{"#0b66b3", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2430", "#8c6d31"}
	return palette[i%len(palette)]
}

// Shade returns colour i of n, for series that have an order.
func Shade(i, n int) string {
	t := float64(i) / float64(max(n-1, 1))
	return fmt.Sprintf("hsl(%.0f 75%% %.0f%%)", 200+190*t, 42+8*t)
}

// plot is a chart laid out in pixels.
type plot struct {
	Markup
	x, y                     scale
	left, right, top, bottom float64
}

func (p *plot) px(x float64) float64 { return p.left + p.x.share(x)*(p.right-p.left) }
func (p *plot) py(y float64) float64 { return p.bottom - p.y.share(y)*(p.bottom-p.top) }

func (p Point) finite() bool { return Finite(p.X) && Finite(p.Y) }

// HTML draws the chart as a figure.
func (c Chart) HTML() template.HTML {
	var xs, ys []float64
	for _, series := range c.Series {
		for _, point := range series.Points {
			if point.finite() {
				xs, ys = append(xs, point.X), append(ys, point.Y)
			}
		}
	}
	p := &plot{right: c.Width - 12, top: 12, bottom: c.Height - 36}
	p.Add(`<figure><figcaption>%s</figcaption>`, c.Title)
	if len(xs) == 0 {
		p.Add(`<p class="note">Nothing was measured.</p></figure>`)
		return p.HTML()
	}
	if c.Rule.Label != "" {
		ys = append(ys, c.Rule.Value)
	}
	p.x, p.y = c.X.fit(xs, int(c.Width/70)), c.Y.fit(ys, int(c.Height/45))
	for _, tick := range p.y.ticks {
		p.left = max(p.left, 6.5*float64(utf8.RuneCountInString(tick.Label)))
	}
	p.left += 24

	p.Begin(c.Width, c.Height, c.Title)
	p.axes(c.X.Label, c.Y.Label)
	if c.Rule.Label != "" {
		y := p.py(c.Rule.Value)
		p.Add(`<path class="rule" d="M%g %gH%g"/>`, p.left, y, p.right)
		p.Text(p.left+4, y-4, "halo", c.Rule.Label)
	}
	for _, mark := range c.Marks {
		x := p.px(mark.Value)
		p.Add(`<path class="rule" d="M%g %gV%g"/>`, x, p.top, p.bottom)
		p.Text(x+4, p.top+8, "name halo", mark.Label)
	}
	for _, series := range c.Series {
		p.Add(`<g color="%s">`, series.Color)
		if series.Scatter {
			p.scatter(series)
		} else {
			p.line(series)
		}
		p.Add(`</g>`)
	}
	p.Add(`</svg><p class="legend">`)
	for _, series := range c.Series {
		if series.Name != "" && slices.ContainsFunc(series.Points, Point.finite) {
			p.Add(`<span><i style="color:%s"></i>%s</span>`, series.Color, series.Name)
		}
	}
	p.Add(`</p></figure>`)
	return p.HTML()
}

func (p *plot) axes(xLabel, yLabel string) {
	p.Add(`<path class="grid" d="M%g %gV%gH%g`, p.left, p.top, p.bottom, p.right)
	for _, tick := range p.x.ticks {
		p.Add(`M%g %gv4`, p.px(tick.Value), p.bottom)
	}
	for _, tick := range p.y.ticks {
		p.Add(`M%g %gH%g`, p.left, p.py(tick.Value), p.right)
	}
	p.Add(`"/>`)
	for _, tick := range p.x.ticks {
		p.Text(p.px(tick.Value), p.bottom+16, "middle", tick.Label)
	}
	for _, tick := range p.y.ticks {
		p.Text(p.left-5, p.py(tick.Value)+4, "end", tick.Label)
	}
	p.Text((p.left+p.right)/2, p.bottom+31, "middle", xLabel)
	p.Add(`<text class="middle" transform="translate(11 %g)rotate(-90)">%s</text>`, (p.top+p.bottom)/2, yLabel)
}

func (p *plot) line(s Series) {
	points := p.thin(s.Points)
	drawn := func(i int) bool { return i >= 0 && i < len(points) && points[i].finite() }
	p.Add(`<path class="line" d="`)
	for i, point := range points {
		switch {
		case drawn(i) && drawn(i-1):
			p.Add(`L%g %g`, p.px(point.X), p.py(point.Y))
		case drawn(i):
			p.Add(`M%g %g`, p.px(point.X), p.py(point.Y))
		}
	}
	p.Add(`"><title>%s</title></path><path class="dots" d="`, s.Name)
	for i, point := range points {
		if drawn(i) && (len(points) <= 16 || !drawn(i-1) && !drawn(i+1)) {
			p.Add(`M%g %gh0`, p.px(point.X), p.py(point.Y))
		}
	}
	p.Add(`"/>`)
}

// thin keeps the lowest and the highest point in each column of pixels, so that
// a spike survives and the page's size does not grow with the run.
func (p *plot) thin(points []Point) []Point {
	if float64(len(points)) <= p.right-p.left {
		return points
	}
	points = slices.DeleteFunc(slices.Clone(points), func(point Point) bool { return !point.finite() })
	var kept []Point
	for i := 0; i < len(points); {
		column, low, high := int(p.px(points[i].X)), i, i
		for ; i < len(points) && int(p.px(points[i].X)) == column; i++ {
			if points[i].Y < points[low].Y {
				low = i
			}
			if points[i].Y > points[high].Y {
				high = i
			}
		}
		kept = append(kept, points[min(low, high)])
		if low != high {
			kept = append(kept, points[max(low, high)])
		}
	}
	return kept
}

func (p *plot) scatter(s Series) {
	for _, point := range s.Points {
		if !point.finite() {
			continue
		}
		x, y := p.px(point.X), p.py(point.Y)
		p.Add(`<circle class="mark" cx="%g" cy="%g" r="4"><title>%s</title></circle>`, x, y, point.Note)
		if point.Pick == "" {
			continue
		}
		p.Add(`<circle class="line" cx="%g" cy="%g" r="8"/>`, x, y)
		if x < (p.left+p.right)/2 {
			p.Text(x+13, y+4, "name halo", point.Pick)
		} else {
			p.Text(x-13, y+4, "name halo end", point.Pick)
		}
	}
}
