package main

import (
	"fmt"
	"testing"
)

func TestRatiosAreReadAndJudged(t *testing.T) {
	b := goBenchmark{name: "BenchmarkRound", metrics: []metric{{`\S+?`, "round/bare", ratio{what: "Round", atMost: 2}}}}
	found, err := b.ratios(`goos: linux
BenchmarkRound/elements=2-16  	      10	    181234 ns/op	    120000 bare-ns/op	         1.510 round/bare
BenchmarkRound/elements=8     	      10	    981234 ns/op	         2.5 round/bare	    120000 bare-ns/op
PASS
`)
	const want = "[| Round, elements=2 | 1.51 | at most 2 | met | | Round, elements=8 | 2.50 | at most 2 | MISSED |]"
	if got := fmt.Sprint(found); err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
	if _, err := b.ratios("PASS\n"); err == nil {
		t.Error("a benchmark that did not run passes")
	}
}
