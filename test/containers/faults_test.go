package containers

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// gated is a Compose run of the glider, whose simulation stops at a gate.
type gated struct {
	*project
	*run
	gate string
}

// startGated lets limit simulations finish, and holds the next.
func startGated(t *testing.T, limit int) *gated {
	t.Helper()
	folder := gliderFolder(t)
	write(t, filepath.Join(folder.Dir, "docker-compose.yml"), deployGlider(t, folder, "compose"), 0o644)
	g := &gated{gate: t.TempDir()}
	if err := os.Chmod(g.gate, 0o755); err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{"limit": strconv.Itoa(limit), "arrived": "", "finished": ""} {
		write(t, filepath.Join(g.gate, name), content, 0o666)
	}
	g.project = newProject(t, folder, map[string]string{"worker-wing": fmt.Sprintf("volumes: [%q]", g.gate+":/gate")})
	g.run = g.start(t)
	return g
}

func (g *gated) points(t *testing.T, list string) []string {
	return slices.Collect(strings.Lines(read(t, filepath.Join(g.gate, list))))
}

func (g *gated) untilArrivals(t *testing.T, count int) {
	t.Helper()
	g.until(t, "the simulation reached the gate", func() bool { return len(g.points(t, "arrived")) >= count })
}

func (g *gated) untilLogged(t *testing.T, message string) {
	t.Helper()
	g.until(t, "the coordinator said "+message, func() bool { return strings.Contains(read(t, g.logFile), message) })
}

func (g *gated) open(t *testing.T) { write(t, filepath.Join(g.gate, "open"), "", 0o644) }

// Each fault strikes while the wing's simulation waits at the gate, halfway through the run.
var faults = map[string]func(t *testing.T, g *gated, wing string){
	"worker killed": func(t *testing.T, g *gated, wing string) {
		docker(t, "kill", wing)
		g.untilLogged(t, "lost the worker")
		docker(t, "start", wing)
		g.untilArrivals(t, 2)
	},
	"worker paused": func(t *testing.T, g *gated, wing string) {
		docker(t, "pause", wing)
		g.untilLogged(t, "lost the worker")
		docker(t, "unpause", wing)
	},
	"worker cut off and back at a new address": func(t *testing.T, g *gated, wing string) {
		const addressField = "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}"
		network, address := g.name+"_default", inspect(t, wing, addressField)
		docker(t, "network", "disconnect", network, wing)
		// A container that listens on no open port takes the address.
		other := docker(t, "run", "--detach", "--pull=never", "--network", network, "--volume", filepath.Join(g.Dir, "glider.yaml")+":/p.yaml:ro",
			cascadeImage, "worker", "/p.yaml", "--element=glider")
		t.Cleanup(func() { docker(t, "rm", "--force", other) })
		g.untilLogged(t, "lost the worker")
		g.open(t) // the reply is lost
		g.until(t, "the simulation went on", func() bool { return slices.Contains(g.points(t, "finished"), g.points(t, "arrived")[0]) })
		docker(t, "network", "connect", "--alias", "worker-wing", network, wing)
		if inspect(t, wing, addressField) == address {
			t.Errorf("the worker is back at its old address %s", address)
		}
	},
	"coordinator killed": func(t *testing.T, g *gated, wing string) {
		docker(t, "kill", g.containers(t, "coordinator")[0])
		g.finish(t, 137)
		before := strings.Count(logOf(t, wing), `"round": 0,`)
		g.run = g.start(t)
		g.until(t, "it was back", func() bool { return strings.Contains(logOf(t, wing), "back for its solve") })
		if arrived := g.points(t, "arrived"); len(arrived) != 1 {
			t.Errorf("the held simulation was started again: %q", arrived)
		}
		if log := logOf(t, wing); before == 0 || strings.Count(log, `"round": 0,`) != before {
			t.Errorf("the first round must be solved once:\n%s", log)
		}
	},
}

func TestFaultsChangeNothing(t *testing.T) {
	t.Parallel()
	needCompose(t)
	calm := startGated(t, -1)
	want := converged(t, calm.finish(t, 0))
	points := calm.points(t, "finished")

	tests := map[string]func(*testing.T){}
	for name, strike := range faults {
		tests[name] = func(t *testing.T) {
			g := startGated(t, len(points)/2)
			g.untilArrivals(t, 1)
			strike(t, g, g.containers(t, "worker-wing")[0])
			g.open(t)

			wantDesign(t, g.finish(t, 0), want)
			if got := g.points(t, "finished"); !slices.Equal(got, points) {
				t.Errorf("the simulation finished\n%q, and in the calm run\n%q", got, points)
			}
			g.wantWorkersEnded(t, 3)
		}
	}
	together(t, tests)
}
