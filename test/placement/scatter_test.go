package placement

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/problem"
)

// The vehicle scatters the energy, and the battery's own file scatters its cells and asks more of its cooling.
func scatteredVehicle(t *testing.T, element string) (vehiclePath, batteryPath string) {
	dir := t.TempDir()
	top := "reliability: 0.99" + strings.Replace(fmt.Sprintf(vehicle, element), "start: 60}", "start: 60, scatter: {normal: 1}}", 1)
	battery := strings.NewReplacer(
		"{lb: 0.45359237}", "{lb: 0.45359237, cells: {value: 0.006, scatter: {lognormal: {cov: 0.1}}}}", "0.006/lb", "cells/lb",
		"    constraints:", "    reliability: {cooling: 0.999}\n    minimize: std(m_pack)/100\n    constraints:",
	).Replace(imperialBattery)
	return writeFile(t, dir, "vehicle.yaml", top), writeFile(t, dir, "battery.yaml", battery)
}

func TestScatterPassesThroughWorkersAndAPrivateElement(t *testing.T) {
	t.Parallel()
	path, _ := scatteredVehicle(t, asAPart)
	p := load(t, path, problem.Options{})
	here := solve(t, p, coordinator.Options{})
	spawned := solve(t, p, coordinator.Options{Spawn: true})
	if wantSameBits(t, spawned, here); here.Status != coordinator.Converged || *spawned.Yield != *here.Yield {
		t.Fatalf("%s, with the yields %v and %v", here.Message, *here.Yield, *spawned.Yield)
	}

	path, battery := scatteredVehicle(t, asPrivate)
	address := startWorker(t, battery, "battery").address(t)
	private := solve(t, load(t, path, problem.Options{}), coordinator.Options{Workers: map[string]string{"battery": address}})
	if private.Status != coordinator.Converged || math.Abs(float64(private.Objective/here.Objective)-1) > 1e-3 {
		t.Fatalf("private, it ends %s at %v, and as a part at %v: %s", private.Status, private.Objective, here.Objective, private.Message)
	}
	for _, c := range []struct {
		element, name string
		allowed       float64
	}{{"vehicle", "range", 0.01}, {"battery", "cooling", 0.001}} {
		if got := *private.Elements[c.element].Constraints[c.name].FailureProbability; math.Abs(float64(got)/c.allowed-1) > 0.05 {
			t.Errorf("%s fails with a chance of %g; want %g", c.name, got, c.allowed)
		}
	}
}
