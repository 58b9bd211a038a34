package study

import (
	_ "embed"
	"strings"

	"github.com/cascade/cascade/internal/view/page"
)

//go:embed study.html
var source string

type view struct {
	*Outcome
	Title    string
	Paper    bool
	Problems []problemView
}

type problemView struct {
	*Findings
	TradeOff page.Chart
	Figures  []figure
	Settings page.Table[*Score]
	Runs     page.Table[*Row]
	Failed   page.Table[*Row]
}

func writePage(path string, o *Outcome) error {
	v := view{Outcome: o}
	var names []string
	for _, f := range o.Findings {
		v.Problems = append(v.Problems, problemView{
			Findings: f, TradeOff: f.tradeOff(), Figures: f.figures(),
			Settings: page.Fold(f.Ranked(), 0), Runs: page.Fold(f.Rows(), 0), Failed: page.Fold(f.Failures(), 2),
		})
		names, v.Paper = append(names, f.Problem), f.published != nil
	}
	v.Title = strings.Join(names, ", ")
	return page.Write(path, page.New(source), v)
}

// BetaText is β for people.
func (s Setting) BetaText() string {
	switch {
	case s.Beta != 0:
		return page.Figure(15, s.Beta)
	case s.Strategy == "newton":
		return page.Missing
	}
	return "default"
}

// ToleranceText is τ for people.
func (s Setting) ToleranceText() string { return toleranceText(s.Tolerance) }

// Name is the strategy for people.
func (s Setting) Name() string {
	if s.Classic {
		return s.Strategy + " (classic)"
	}
	return s.Strategy
}
