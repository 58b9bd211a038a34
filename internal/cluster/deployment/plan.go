package deployment

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/cluster/placement"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/command"
	"github.com/cascade/cascade/internal/model/kinds"
)

// Places inside a container.
const (
	problemDir = "/problem"
	fromPath   = problemDir + "/.from" // the design or the run of --from
	tlsDir     = "/etc/cascade/tls"
	dataDir    = "/var/tmp" // any user can write to it, in a simulator's image too

	workerPort  = "7070"
	healthPort  = "7071"
	metricsPort = "9090"
)

// The roles of containers, which are their names in a pod too.
const (
	CoordinatorRole = "coordinator"
	WorkerRole      = "worker"
)

// platform is how Compose and Kubernetes differ in their containers.
type platform struct {
	prefix    string // of every name
	tls       bool
	runDir    bool
	monitored bool // metrics, and JSON for people's tools to read
	// advice says where to look for the reason why the container HOST is silent.
	advice  string
	patches []string // whatever else may change a model's answers
}

// plan is a deployment before it is put in a platform's words.
type plan struct {
	problem     []mount        // the problem file with its parts and tables, unless they are in the image
	edition     string         // see editionOf
	hosted      []spec.Element // those of workers
	workers     []container
	coordinator container
	elsewhere   []string // the elements that get no container
	warnings    []string
}

type container struct {
	Name            string // a DNS label, and a worker's host name
	Role            string
	Element         string
	Image           string
	Args            []string
	KeepsData       bool   // has a volume at dataDir
	KeepsEntrypoint bool   // its image's ENTRYPOINT starts cascade
	Folder          string // on its volume: the run's, or that of failed simulations

	model     *spec.Model
	needs     model.Needs
	files     []mount // the model's, or those of --from
	isReplica bool    // it follows another worker of its element
}

// IsWorker is false for the coordinator.
func (c container) IsWorker() bool { return c.Role == WorkerRole }

// Simulates tells whether a model's program runs in the container.
func (c container) Simulates() bool { return c.needs.Program != "" }

func (p *plan) containers() []container {
	return append(slices.Clone(p.workers), p.coordinator)
}

func (p *plan) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(p.warnings, warning) {
		p.warnings = append(p.warnings, warning)
	}
}

func newPlan(p *spec.Problem, o Options, on platform) (*plan, error) {
	if err := o.check(p); err != nil {
		return nil, err
	}
	hosted, elsewhere, err := splitElements(p, o, "in a container is that container")
	if err != nil {
		return nil, err
	}
	needs := make([]model.Needs, len(hosted))
	for i, e := range hosted {
		if e.Model != nil {
			needs[i] = kinds.SourceOf(e.Model).Needs(p.DirOf(e.Model))
		}
	}
	files, err := layOutFiles(p, hosted, needs, o)
	if err != nil {
		return nil, err
	}

	plan := &plan{problem: files.problem, hosted: hosted, elsewhere: elsewhere}
	if plan.edition, err = editionOf(p, o, slices.Concat(files.problem, slices.Concat(files.models...), files.from), on.patches); err != nil {
		return nil, err
	}
	common := commonFlags(p, on)
	var workers []string // the coordinator's flags
	for i, name := range workerNames(namesOf(hosted)) {
		e := hosted[i]
		c := container{
			Name: on.prefix + name, Role: WorkerRole, Element: e.Name,
			Image:     cmp.Or(o.ElementImages[e.Name], o.Image),
			KeepsData: e.Model != nil,
			model:     e.Model, needs: needs[i], files: files.models[i],
		}
		c.Args = slices.Concat([]string{"worker", files.problemPath, "--element=" + e.Name}, common, []string{
			"--listen=:" + workerPort,
			"--health-listen=:" + healthPort,
		}, o.exitFlags())
		if c.KeepsData {
			c.Args = append(c.Args, "--cache-dir="+dataDir+"/cache")
		}
		if command.Runs(e.Model) {
			c.Folder = dataDir + "/failures/" + plan.edition
			c.Args = append(c.Args, "--failure-dir="+c.Folder)
		}
		c.KeepsEntrypoint = o.KeepEntrypoint && c.Simulates() && c.Image != DefaultImage
		plan.warnOfModel(c)
		var addresses []string
		for number := 1; number <= o.replicasOf(e.Name); number++ {
			if number > 1 {
				c.Name, c.isReplica = on.prefix+replicaName(name, number), true
			}
			plan.workers, addresses = append(plan.workers, c), append(addresses, net.JoinHostPort(c.Name, workerPort))
		}
		workers = append(workers, "--worker="+e.Name+"="+strings.Join(addresses, ","))
	}
	plan.addCoordinator(o, on, files, workers, common)
	return plan, nil
}

// addCoordinator wraps the user's command in `cascade container coordinate`, which sees to the workers and the volume.
func (p *plan) addCoordinator(o Options, on platform, files layout, workers, common []string) {
	c := container{Name: on.prefix + CoordinatorRole, Role: CoordinatorRole, Image: o.Image, KeepsData: on.runDir, files: files.from}
	outer := slices.Concat([]string{"container", "coordinate"}, workers, []string{"--advice=" + on.advice})
	inner := slices.Concat([]string{o.command(), files.problemPath}, common, o.coordinatorFlags())
	if len(p.elsewhere) > 0 {
		inner = append(inner, "--stop-workers")
	}
	if on.runDir {
		c.Folder = dataDir + "/" + cmp.Or(o.RunDir, "run")
		outer, inner = append(outer, "--folder="+c.Folder, "--edition="+p.edition), append(inner, o.folderFlags(c.Folder)...)
	}
	if o.From == LastRun {
		outer = append(outer, "--from-last")
	} else if o.From != "" {
		inner = append(inner, "--from="+fromPath)
	}
	if on.monitored {
		outer = append(outer, "--status-file=/dev/termination-log")
	}
	if on.monitored && !o.sweeps() {
		inner = append(inner, "--json")
	}
	c.Args = slices.Concat(outer, []string{"--"}, inner, o.SolveFlags)
	p.coordinator = c
}

func (o Options) exitFlags() []string {
	// The second is for a coordinator that ends without a word. It has as long to return as a worker, and more.
	return []string{"--exit-when-done", "--exit-when-idle=" + max(o.WorkerTimeout, 2*o.WorkerTimeout).String()}
}

func (o Options) coordinatorFlags() (flags []string) {
	for _, element := range slices.Sorted(maps.Keys(o.Workers)) {
		flags = append(flags, "--worker="+element+"="+o.Workers[element])
	}
	return append(flags, "--worker-timeout="+o.WorkerTimeout.String())
}

func setFlags(p *spec.Problem) (flags []string) {
	for _, name := range slices.Sorted(maps.Keys(p.Set)) {
		flags = append(flags, "--set="+name+"="+strconv.FormatFloat(p.Set[name], 'g', -1, 64))
	}
	return flags
}

// commonFlags are those of workers and coordinator alike.
func commonFlags(p *spec.Problem, on platform) []string {
	flags := setFlags(p)
	if on.tls {
		flags = append(flags, "--tls-dir="+tlsDir)
	} else {
		flags = append(flags, "--insecure")
	}
	if on.monitored {
		flags = append(flags, "--log-format=json", "--metrics=:"+metricsPort)
	}
	return flags
}

func (o Options) check(p *spec.Problem) error {
	errs := []error{
		imageForm.check("--image", o.Image), imageForm.checkEach(p, "--element-image", o.ElementImages),
		pathForm.checkIfSet("--in-image", o.InImage), folderForm.checkIfSet("--run-dir", o.RunDir), o.checkWorkers(p),
	}
	if o.InImage != "" && len(o.Include) > 0 {
		errs = append(errs, fault.BadInput("--in-image mounts no file, so --include has no effect; pass one of them"))
	}
	return errors.Join(errs...)
}

func (o Options) checkWorkers(p *spec.Problem) error {
	var errs []error
	if o.WorkerTimeout <= 0 {
		errs = append(errs, fault.BadInput("--worker-timeout is %v; it must be above 0", o.WorkerTimeout))
	}
	for _, name := range slices.Sorted(maps.Keys(o.Workers)) {
		_, err := placement.Find(p, "--worker", name)
		errs = append(errs, err)
	}
	return errors.Join(append(errs, replicasForm.checkEach(p, "--replicas", o.Replicas))...)
}

// splitElements tells the elements that get a worker from those that have one
// already. Loopback says what a loopback address means on the platform.
func splitElements(p *spec.Problem, o Options, loopback string) (hosted []spec.Element, elsewhere []string, err error) {
	anywhere, err := transport.NewDialer(transport.Security{Insecure: true})
	errs := []error{err}
	refuse := func(e spec.Element, format string, args ...any) {
		errs = append(errs, fault.BadInput("element %q %s", e.Name, fmt.Sprintf(format, args...)))
	}
	for _, e := range p.Elements {
		address, given := o.Workers[e.Name]
		if !given {
			address = e.Address
		}
		mend := fmt.Sprintf("pass --worker %q", e.Name+"=HOST:PORT")
		switch {
		case e.Implied:
		case given || address != "":
			elsewhere = append(elsewhere, e.Name)
			for _, address := range transport.Addresses(address) {
				if err := anywhere.Check(fmt.Sprintf("the address of element %q", e.Name), address); err != nil {
					errs = append(errs, err)
				} else if host, _, _ := net.SplitHostPort(address); isLocal(host) {
					refuse(e, "has the address %s, which %s; %s", address, loopback, mend)
				}
			}
			if o.ElementImages[e.Name] != "" {
				refuse(e, "has its worker at %s, so --element-image has no effect", address)
			}
			if o.Replicas[e.Name] != "" {
				refuse(e, "has its worker at %s, so --replicas has no effect", address)
			}
		case e.Private:
			refuse(e, "is private, and has no address; %s", mend)
		case e.Model != nil && e.Model.IsFunction():
			refuse(e, "has a model that only your Go program can serve; run that, and %s", mend)
		case e.Model == nil && o.replicasOf(e.Name) > 1:
			refuse(e, "has no model, so there are no runs for --replicas to share")
		default:
			hosted = append(hosted, e)
		}
	}
	return hosted, elsewhere, errors.Join(errs...)
}

func (p *plan) warnOfModel(c container) {
	if c.Simulates() && c.Image == DefaultImage {
		p.warn("%s holds only cascade; unless %q is a static program among the model's files, pass --image or --element-image", DefaultImage, c.needs.Program)
	}
	if server := (url.URL{Host: c.needs.Server}); isLocal(server.Hostname()) {
		p.warn("element %q has its %s at %s, which in a container is that container", c.Element, c.needs.Service, server.Host)
	}
}

func isLocal(host string) bool {
	ip := net.ParseIP(host)
	return strings.EqualFold(host, "localhost") || ip.IsLoopback() || ip.IsUnspecified()
}

func namesOf(elements []spec.Element) []string {
	names := make([]string, len(elements))
	for i, e := range elements {
		names[i] = e.Name
	}
	return names
}
