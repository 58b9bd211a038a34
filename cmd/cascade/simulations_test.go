package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/cascade/cascade/coordinator"
)

func TestATerminalShowsTheSimulationsBelowAllElse(t *testing.T) {
	var screen strings.Builder
	line := &statusLine{out: &screen, columns: func() int { return 50 }}
	display := simulationDisplay{line: line}
	display.update([]coordinator.Simulation{
		{Element: "arm", Running: 3, Seconds: 75.4}, {Element: "翼", Seconds: 9, Down: true}, {Element: "post", Running: 1},
	})
	fmt.Fprintln(line, "round 1")
	display.update(nil)
	want := "running: arm 1m15s (3 at once), 翼 down for 9s, p" + "\r" + strings.Repeat(" ", 49) + "\rround 1\n"
	if screen.String() != want {
		t.Errorf("got %q, want %q", screen.String(), want)
	}
}

func TestALogMentionsALongSimulationEverMoreRarely(t *testing.T) {
	core, log := observer.New(zap.InfoLevel)
	display := simulationDisplay{logger: func() *zap.Logger { return zap.New(core) }}
	for _, length := range []int{9, 2000, 15} {
		for second := range length {
			display.update([]coordinator.Simulation{{Element: "arm", Running: 1, Seconds: float64(second)}})
		}
	}
	var ages []float64
	for _, entry := range log.FilterField(zap.String("element", "arm")).All() {
		ages = append(ages, entry.ContextMap()["for"].(time.Duration).Seconds())
	}
	if want := []float64{10, 20, 40, 80, 160, 320, 640, 1240, 1840, 10}; !slices.Equal(ages, want) {
		t.Errorf("mentioned at %v s, want %v", ages, want)
	}
}
