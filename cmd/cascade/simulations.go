package main

import (
	"fmt"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/coordinator"
)

// Without a terminal, a long simulation is mentioned whenever its age has doubled
// from the first of these, and at least as often as the second.
const (
	firstNotice = 10 * time.Second
	noticeGap   = 10 * time.Minute
)

// simulationDisplay tells which simulations are running, and for how long.
type simulationDisplay struct {
	line    *statusLine        // nil where only the log may speak
	logger  func() *zap.Logger // is tagged with the run once that has begun
	noticed map[string]time.Duration
}

func (d *simulationDisplay) update(all []coordinator.Simulation) {
	if d.line != nil {
		d.line.show(describeSimulations(all))
		return
	}
	noticed := map[string]time.Duration{}
	for _, s := range all {
		age, last := ageOf(s), d.noticed[s.Element]
		if age < last { // that one has ended
			last = 0
		}
		if age >= last+min(max(last, firstNotice), noticeGap) {
			message := "a simulation is still running"
			if s.Down {
				message = "a model is still down"
			}
			d.logger().Info(message, zap.String("element", s.Element), zap.Duration("for", age))
			last = age
		}
		noticed[s.Element] = last
	}
	d.noticed = noticed
}

func describeSimulations(all []coordinator.Simulation) string {
	if len(all) == 0 {
		return ""
	}
	parts := make([]string, len(all))
	for i, s := range all {
		switch name := printable(s.Element); {
		case s.Down:
			parts[i] = fmt.Sprintf("%s down for %v", name, ageOf(s))
		case s.Running > 1:
			parts[i] = fmt.Sprintf("%s %v (%d at once)", name, ageOf(s), s.Running)
		default:
			parts[i] = fmt.Sprintf("%s %v", name, ageOf(s))
		}
	}
	return "running: " + strings.Join(parts, ", ")
}

func ageOf(s coordinator.Simulation) time.Duration { return time.Duration(s.Seconds) * time.Second }
