package placement

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/problem"
	"github.com/cascade/cascade/worker"
)

// A vehicle in kilograms and °C. Its battery's element is left to each test.
const vehicle = `
variables:
  mass: {unit: kg, lower: 0, upper: 2000, start: 400}
  heat: {unit: degC, lower: 0, upper: 100, start: 30}
  energy: {unit: kWh, lower: 1, upper: 200, start: 60}
elements:
  vehicle:
    minimize: mass/100 + (heat/40)^2
    constraints: {range: 6000*energy/(1000 + mass) >= 200}
  battery: {parent: vehicle, %s}
`

const metricBattery = `
variables:
  m_pack: {unit: kg}
  t_cell: {unit: degC}
  e_pack: {unit: kWh}
  fins: {unit: kg, lower: 1, upper: 100}
elements:
  battery:
    constraints:
      weight: m_pack == 6*e_pack + fins
      cooling: t_cell >= 20 + 10*e_pack/fins
`

// The same battery in pounds, °F and Wh.
const imperialBattery = `
parameters: {lb: 0.45359237}
variables:
  m_pack: {unit: lb}
  t_cell: {unit: °F}
  e_pack: {unit: Wh}
  fins: {unit: lb, lower: 1 kg, upper: 100 kg}
elements:
  battery:
    constraints:
      weight: m_pack == 0.006/lb*e_pack + fins
      cooling: t_cell >= 68 + 0.018/lb*e_pack/fins
`

const (
	asAPart   = "use: battery.yaml, with: {m_pack: mass, t_cell: heat, e_pack: energy}"
	asPrivate = "shares: {mass: m_pack, heat: t_cell, energy: e_pack}"
)

func vehicleFiles(t *testing.T, element, battery string) (vehiclePath, batteryPath string) {
	dir := t.TempDir()
	return writeFile(t, dir, "vehicle.yaml", fmt.Sprintf(vehicle, element)), writeFile(t, dir, "battery.yaml", battery)
}

func wantTheMetricDesign(t *testing.T, got *coordinator.Result, tolerance float64) {
	t.Helper()
	path, _ := vehicleFiles(t, asAPart, metricBattery)
	want := solve(t, load(t, path, problem.Options{}), coordinator.Options{})
	if got.Status != coordinator.Converged || want.Status != coordinator.Converged {
		t.Fatalf("%s: got %s, and all in metric %s", got.Strategy, got.Message, want.Message)
	}
	for _, name := range []string{"mass", "heat", "energy"} {
		if math.Abs(float64(got.Variables[name]/want.Variables[name])-1) > tolerance {
			t.Errorf("%s: %s is %v, want %v", got.Strategy, name, got.Variables[name], want.Variables[name])
		}
	}
}

func TestABatteryInPoundsAsAPart(t *testing.T) {
	t.Parallel()
	path, _ := vehicleFiles(t, asAPart, imperialBattery)
	p := load(t, path, problem.Options{})
	here := solve(t, p, coordinator.Options{})
	wantTheMetricDesign(t, here, 1e-5)
	wantSameBits(t, solve(t, p, coordinator.Options{Spawn: true}), here)
	address := startWorker(t, path, "battery").address(t)
	wantSameBits(t, solve(t, p, coordinator.Options{Workers: map[string]string{"battery": address}}), here)
}

func TestABatteryInPoundsAsAPrivateWorker(t *testing.T) {
	t.Parallel()
	path, battery := vehicleFiles(t, asPrivate, imperialBattery)
	workers := map[string]string{"battery": startWorker(t, battery, "battery").address(t)}
	for _, strategy := range []string{"newton", "tdqa", "al-ad", "epf"} {
		got := solve(t, load(t, path, problem.Options{}), coordinator.Options{Workers: workers, Strategy: strategy})
		wantTheMetricDesign(t, got, 1e-4)
	}
}

func TestAWorkersBoundInPoundsIsReportedInKilograms(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := func(unit string, exit int) *process {
		battery := writeFile(t, t.TempDir(), "b.yaml", "variables: {mass: {lower: 660, unit: "+unit+"}}\nelements: {battery: {shares: [mass], minimize: 0}}")
		path := writeFile(t, dir, "p.yaml", "variables: {mass: {unit: kg}}\nelements: {top: {minimize: mass}, battery: {parent: top, shares: [mass]}}")
		p := cascade(t, "solve", path, "--json", "--worker", "battery="+startWorker(t, battery, "battery").address(t))
		p.exits(t, exit)
		return p
	}
	if mass := run("lb", 0).result(t, 0).Variables["mass"]; math.Abs(float64(mass)-299.3709642) > 1e-4 {
		t.Errorf("the mass is %v kg", mass)
	}
	wantText(t, run("ft", 5).result(t, 5).Message, "in kg here and in ft in the worker's file")
	wantText(t, strings.Join(run("sacks", 0).result(t, 0).Warnings, "\n"), "mass is not converted")
}

// batteryInPounds serves the element from a Go function that takes Wh and lb.
func batteryInPounds(t *testing.T, source string) map[string]string {
	p := load(t, writeFile(t, t.TempDir(), "p.yaml", source), problem.Options{})
	battery := func(_ context.Context, in map[string]float64) (map[string]float64, error) {
		const lb = 0.45359237
		return map[string]float64{"mass": 0.006/lb*in["energy"] + in["fins"], "rise": 0.01 / lb * in["energy"] / in["fins"]}, nil
	}
	address, ended := make(chan string, 1), make(chan error, 1)
	go func() {
		defer close(address)
		ended <- worker.Serve(t.Context(), p, "battery", worker.Options{Model: battery, Listen: "127.0.0.1:0", Ready: func(a string) { address <- a }})
	}()
	t.Cleanup(func() { must(t, <-ended) })
	return map[string]string{"battery": <-address}
}

func TestAModelInPounds(t *testing.T) {
	t.Parallel()
	const element = `constraints: {cooling: heat >= 20 + rise}, model: {
    inputs: [{name: energy, unit: Wh}, {name: fins, unit: lb}], outputs: [{name: mass, unit: lb}, rise]}`
	source := strings.Replace(fmt.Sprintf(vehicle, element), "variables:", "variables:\n  fins: {unit: kg, lower: 1, upper: 100}", 1)
	p := load(t, writeFile(t, t.TempDir(), "p.yaml", source), problem.Options{})
	wantTheMetricDesign(t, solve(t, p, coordinator.Options{Workers: batteryInPounds(t, source)}), 1e-4)
}

func TestAPrivateModelInPounds(t *testing.T) {
	t.Parallel()
	workers := batteryInPounds(t, `
variables: {mass: {unit: lb}, heat: {unit: degF}, energy: {unit: Wh}, fins: {unit: lb, lower: 1 kg, upper: 100 kg}}
elements:
  battery:
    model: {inputs: [energy, fins], outputs: [mass, rise]}
    constraints: {cooling: heat >= 68 + 1.8*rise}`)
	path, _ := vehicleFiles(t, "shares: [mass, heat, energy]", "")
	wantTheMetricDesign(t, solve(t, load(t, path, problem.Options{}), coordinator.Options{Workers: workers}), 1e-4)
}
