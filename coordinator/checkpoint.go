package coordinator

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/output/rundir"
)

// checkpoint is all that a run needs to go on. It is stored as gob, which goes by
// field names: adding a field is safe, and any other change to a stored type
// needs a new format and a migration. The fixture in testdata guards that.
type checkpoint struct {
	Problem  []byte   // a digest of the file's meaning
	Elements []string // a digest of each element as it described itself
	Settings settings

	Ledger   ledger
	Position position
	Course   course
	Strategy []byte
	Result   []byte // as JSON, once the run has its verdict
}

func (d *driver) openFolder() (err error) {
	if d.options.RunDir == "" {
		return nil
	}
	d.problemDigest = problemDigest(d.problem)
	if d.folder, err = rundir.Open(d.options.RunDir, d.options.Resume); err != nil || d.folder.State() == nil {
		return err
	}
	return d.load(d.folder.State())
}

// load reads a checkpoint, and refuses one of another problem or other options.
func (d *driver) load(state []byte) error {
	d.stored = new(checkpoint)
	if err := gob.NewDecoder(bytes.NewReader(state)).Decode(d.stored); err != nil {
		return d.refuse("its checkpoint is damaged (%v)", err)
	}
	if !bytes.Equal(d.stored.Problem, d.problemDigest) {
		return d.refuse("the problem has changed since that run (its formulas, parameters, bounds, starts or hierarchy)")
	}
	if difference := d.stored.Settings.differFrom(d.settings); difference != "" {
		return d.refuse("its options have changed: %s", difference)
	}
	if len(d.stored.Ledger.Costs) != len(d.problem.Elements) || len(d.stored.Elements) != len(d.problem.Elements) {
		return d.refuse("its checkpoint is damaged (it has the wrong number of elements)")
	}
	d.ledger = d.stored.Ledger
	return nil
}

func (d *driver) refuse(format string, args ...any) error {
	return fault.BadInput("cannot resume the run in %s: %s; use another --run-dir to start afresh",
		d.options.RunDir, fmt.Sprintf(format, args...))
}

func (d *driver) close() {
	if d.folder != nil {
		_ = d.folder.Close() // only the lock is left, and it ends with the process
	}
}

func (s settings) differFrom(now settings) string {
	for _, option := range []struct {
		flag     string
		was, now any
	}{
		{"strategy", s.Strategy, now.Strategy}, {"classic", s.Classic, now.Classic},
		{"tolerance", s.Tolerance, now.Tolerance}, {"beta", s.Beta, now.Beta}, {"step", s.Step, now.Step},
		{"weight", s.Weight, now.Weight}, {"derivatives", derivativeName(s), derivativeName(now)},
	} {
		if option.was != option.now {
			return fmt.Sprintf("--%s was %v, and is now %v", option.flag, option.was, option.now)
		}
	}
	return ""
}

func derivativeName(s settings) string {
	return derivativeNames[uint(s.Derivatives)%uint(len(derivativeNames))]
}

func variablesDigest(variables []spec.Variable) []byte {
	digest := sha256.New()
	for _, v := range variables {
		digest.Write(fmt.Appendf(nil, "%q %x %x %x %x\n", v.Name, v.Lower, v.Upper, v.Start, v.Scale))
	}
	return digest.Sum(nil)
}

func problemDigest(p *spec.Problem) []byte {
	digest := sha256.New()
	digest.Write(variablesDigest(p.Variables))
	for _, e := range p.Elements {
		digest.Write(fmt.Appendf(nil, "%q %d %s %v\n", e.Name, e.Parent, e.Definition, e.Variables))
	}
	return digest.Sum(nil)
}

// elementDigests cover what the coordinator's file cannot: a model's files, and a
// private element's own.
func (d *driver) elementDigests() []string {
	if d.partDigests == nil {
		for i, part := range d.machine.parts {
			digest := part.Fingerprint
			if d.problem.Elements[i].Private {
				digest += fmt.Sprintf(" %x", variablesDigest(part.Variables))
			}
			d.partDigests = append(d.partDigests, digest)
		}
	}
	return d.partDigests
}

// restore puts the machine where the stored run was.
func (d *driver) restore() error {
	if d.stored == nil {
		return nil
	}
	m := d.machine
	for i, digest := range d.elementDigests() {
		if digest != d.stored.Elements[i] {
			return d.refuse("element %q has changed since that run (its model, its files or its worker's problem)", m.parts[i].Name)
		}
	}
	*m.position, m.course = d.stored.Position, d.stored.Course
	if !m.wellFormed() {
		return d.refuse("its checkpoint is damaged (it does not fit the problem)")
	}
	m.strategy = m.newStrategy()
	if err := gob.NewDecoder(bytes.NewReader(d.stored.Strategy)).Decode(m.strategy); err != nil {
		return d.refuse("its checkpoint is damaged (%v)", err)
	}
	return nil
}

// wellFormed reports whether a restored position has the hierarchy's shape.
func (m *machine) wellFormed() bool {
	variables, links := len(m.variables), len(m.links)
	ok := len(m.Design) == variables && len(m.Copies) == len(m.copies) && len(m.Outcomes) == len(m.parts) &&
		len(m.Scales.Typical) == variables && len(m.Scales.Current) == variables && len(m.Scales.Given) == variables &&
		(len(m.Scales.Rows) == 0 || len(m.Scales.Rows) == len(m.whole.Equality)) &&
		len(m.Multipliers) == links && len(m.Weights) == links && (m.Phase != checking || m.Pending.Claim != nil) &&
		(len(m.Points) == len(m.parts) || len(m.Points) == 0 && m.Phase == surveying)
	for i, point := range m.Points {
		ok = ok && m.parts[i].fits(point)
	}
	for _, t := range m.Pending.Tasks {
		ok = ok && t.Element >= 0 && t.Element < len(m.parts)
	}
	return ok
}

// save writes a checkpoint. The result is nil until the run has its verdict.
func (d *driver) save(result *Result) error {
	if d.folder == nil {
		return nil
	}
	m := d.machine
	c := checkpoint{
		Problem: d.problemDigest, Elements: d.elementDigests(), Settings: d.settings,
		Ledger: d.ledger, Position: *m.position, Course: m.course,
	}
	c.Ledger.Seconds = d.seconds()
	final := result != nil
	if !final {
		var figures *assessment
		if len(m.Points) > 0 {
			figures = new(m.estimate())
		}
		result = d.result(claim{Status: Interrupted, Reason: "the run has not ended"}, figures)
	}
	soFar, resultErr := json.Marshal(result)
	if final {
		c.Result = soFar
	}
	var strategy, state bytes.Buffer
	strategyErr := gob.NewEncoder(&strategy).Encode(m.strategy)
	c.Strategy = strategy.Bytes()
	if err := errors.Join(resultErr, strategyErr, gob.NewEncoder(&state).Encode(c)); err != nil {
		return err
	}
	calls := d.calls
	d.calls = nil
	return d.folder.Commit(state.Bytes(), soFar, rundir.Row(d.progress()), calls)
}

// publish writes result.json.
func (d *driver) publish(result *Result) error {
	if d.folder == nil {
		return nil
	}
	var data bytes.Buffer
	encoder := json.NewEncoder(&data)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(result); err != nil {
		return err
	}
	return d.folder.WriteResult(data.Bytes())
}

// storedResult gives an ended run's result again.
func (d *driver) storedResult() (*Result, error) {
	result := new(Result)
	if err := json.Unmarshal(d.stored.Result, result); err != nil {
		return nil, d.refuse("its checkpoint is damaged (%v)", err)
	}
	return result, d.publish(result)
}

// storedProgress is the result of a resumed run that could not reach its elements:
// the design that it had got to, with a new status.
func (d *driver) storedProgress(why claim) *Result {
	result := new(Result)
	if run, err := rundir.Read(d.options.RunDir); err != nil || json.Unmarshal(run.Result, result) != nil {
		return d.result(why, nil)
	}
	result.Status, result.Message = why.Status, why.Reason
	return result
}
