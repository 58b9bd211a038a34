package coordinator

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/checkpoint"
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/output/jsontext"
	"github.com/cascade/cascade/internal/output/rundir"
)

func (d *driver) openFolder() (err error) {
	if d.options.RunDir == "" {
		return nil
	}
	d.problemDigest = problemDigest(d.problem)
	if d.folder, err = rundir.Open(d.options.RunDir, d.options.Resume); err != nil {
		return err
	}
	if d.folder.State() == nil {
		d.ledger.Run, err = d.folder.Name(d.ledger.Run, d.options.Resume)
		return err
	}
	return d.load(d.folder.State())
}

// load reads a checkpoint, and refuses one of another problem or other options.
func (d *driver) load(state []byte) error {
	d.stored = new(checkpoint.Run)
	var was coordination.Settings
	if err := errors.Join(checkpoint.Decode[checkpoint.Run](state, d.stored), checkpoint.Load(&was, &d.stored.Settings)); err != nil {
		return d.refuse("its checkpoint is damaged (%v)", err)
	}
	if !bytes.Equal(d.stored.Problem, d.problemDigest) {
		return d.refuse("the problem has changed since that run (its formulas, parameters, bounds, starts or hierarchy)")
	}
	if difference := changedOption(was, d.settings); difference != "" {
		return d.refuse("its options have changed: %s", difference)
	}
	if len(d.stored.Ledger.Costs) != len(d.problem.Elements) || len(d.stored.Elements) != len(d.problem.Elements) {
		return d.refuse("its checkpoint is damaged (it has the wrong number of elements)")
	}
	d.settings.Fits = was.Fits
	if d.retuned() || d.lacksSensitivities() {
		d.stored.Result = nil
	}
	return checkpoint.Load(&d.ledger, &d.stored.Ledger)
}

// retuned reports whether the stored run had another tolerance.
func (d *driver) retuned() bool {
	was := d.stored.Settings
	return was.Tolerance != d.settings.Tolerance || was.Fits && was.Binding != d.settings.Binding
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

func changedOption(s, now coordination.Settings) string {
	if !now.Classic { // whose published rule has no meaning in mid-run
		s.Tolerance = now.Tolerance
	}
	for _, option := range []struct {
		flag     string
		was, now any
	}{
		{"strategy", s.Strategy, now.Strategy}, {"classic", s.Classic, now.Classic},
		{"tolerance", s.Tolerance, now.Tolerance}, {"beta", s.Beta, now.Beta}, {"step", s.Step, now.Step},
		{"weight", s.Weight, now.Weight}, {"derivatives", derivativeName(s), derivativeName(now)},
		{"multistart", max(s.Starts, 1), max(now.Starts, 1)}, {"seed", s.Seed, now.Seed}, {"nominal", s.Nominal, now.Nominal},
	} {
		if option.was != option.now {
			return fmt.Sprintf("--%s was %v, and is now %v", option.flag, option.was, option.now)
		}
	}
	return ""
}

func derivativeName(s coordination.Settings) string {
	return derivativeNames[uint(s.Derivatives)%uint(len(derivativeNames))]
}

func variablesDigest(variables []spec.Variable) []byte {
	digest := sha256.New()
	for _, v := range variables {
		digest.Write(fmt.Appendf(nil, "%q %x %x %x %x\n", v.Name, v.Lower, v.Upper, v.Start, v.Scale))
		if a := v.Allowed; a != nil {
			digest.Write(fmt.Appendf(nil, "%t %x %q %q\n", a.Whole, a.Values, a.Catalogue, a.Rows))
		}
		if v.Scatter.Scatters() {
			digest.Write(fmt.Appendf(nil, "%v\n", v.Scatter))
		}
	}
	return digest.Sum(nil)
}

func problemDigest(p *spec.Problem) []byte {
	digest := sha256.New()
	digest.Write(variablesDigest(p.Variables))
	for _, e := range p.Elements {
		digest.Write(fmt.Appendf(nil, "%q %d %s %v\n", e.Name, e.Parent, e.Definition, e.Variables))
	}
	if chances := p.Chances(); chances != "" {
		digest.Write([]byte(chances))
	}
	if o := p.Origin; len(o.From)+len(o.Fixed) > 0 {
		digest.Write(fmt.Appendf(nil, "%v %v\n", o.From, o.Fixed))
	}
	return digest.Sum(nil)
}

// elementDigests cover what the coordinator's file cannot: a model's files, and a
// private element's own.
func elementDigests(p *spec.Problem, descriptions []*element.Description) []string {
	digests := make([]string, len(descriptions))
	for i, d := range descriptions {
		digests[i] = elementDigest(&p.Elements[i], d)
	}
	return digests
}

func elementDigest(e *spec.Element, d *element.Description) string {
	if e.Private {
		return fmt.Sprintf("%s %x", d.Fingerprint, variablesDigest(d.Variables)) + d.Chance.Demands()
	}
	return d.Fingerprint
}

func (d *driver) refuseChanged(i int) error {
	return d.refuse("element %q has changed since that run (its model, its files or its worker's problem)", d.problem.Elements[i].Name)
}

// restore puts the solves where the stored run left them.
func (d *driver) restore() error {
	c := d.stored
	if c == nil {
		return nil
	}
	for i, digest := range d.elementDigests {
		if digest != c.Elements[i] {
			return d.refuseChanged(i)
		}
	}
	if err := d.solves.Restore(c.Solves()); err != nil {
		return d.refuse("its checkpoint is damaged (%v)", err)
	}
	if d.retuned() {
		d.solves.Reopen()
	}
	return nil
}

// save writes a checkpoint. The result is nil until the run has its verdict.
func (d *driver) save(result *Result) error {
	if d.folder == nil {
		return nil
	}
	c := checkpoint.Run{Problem: d.problemDigest, Elements: d.elementDigests}
	solves, err := d.solves.Store()
	if err = errors.Join(err, checkpoint.Store(&c.Settings, &d.settings), checkpoint.Store(&c.Ledger, &d.ledger)); err != nil {
		return err
	}
	c.SetSolves(solves)
	c.Ledger.Seconds = d.seconds()
	final := result != nil
	if !final {
		result = d.result(ending{Status: Interrupted, Reason: "the run has not ended"}, d.best())
	}
	soFar, resultErr := json.Marshal(result)
	if final {
		c.Result = soFar
	}
	state, err := checkpoint.Encode[checkpoint.Run](&c)
	if err := errors.Join(resultErr, err); err != nil {
		return err
	}
	if err := d.book.Sync(); err != nil { // the checkpoint rests on the record
		return err
	}
	calls := d.calls
	d.calls = nil
	return d.folder.Commit(state, soFar, rundir.Row(d.progress()), calls)
}

// publish writes result.json.
func (d *driver) publish(result *Result) error {
	if d.folder == nil {
		return nil
	}
	for _, warning := range d.book.Warnings() {
		d.log.Warn(warning)
	}
	var data bytes.Buffer
	if err := jsontext.Write(&data, result); err != nil {
		return err
	}
	err := d.folder.WriteResult(data.Bytes())
	if cause := d.folder.Behind(); err == nil && cause != nil {
		d.log.Warn("a table lacks its last rows; close it, and repeat the command with --resume to add them", zap.Error(cause))
	}
	return err
}

// storedResult gives an ended run's result again.
func (d *driver) storedResult() (*Result, error) {
	result := &Result{ObjectiveUncertainty: Number(math.NaN())} // which the first release did not store
	if err := json.Unmarshal(d.stored.Result, result); err != nil {
		return nil, d.refuse("its checkpoint is damaged (%v)", err)
	}
	d.memories = d.stored.Position.Memories
	if d.countOldRuns(result); result.Method.Models == "" { // an earlier release has stored it
		d.addMethod(result, nil)
	}
	return result, d.publish(result)
}

// storedProgress is the result of a resumed run that could not reach its elements:
// the design that it had got to, with a new status.
func (d *driver) storedProgress(why ending) *Result {
	result := &Result{ObjectiveUncertainty: Number(math.NaN())} // which the first release did not store
	if run, err := rundir.Read(d.options.RunDir); err != nil || json.Unmarshal(run.Result, result) != nil {
		return d.result(why, nil)
	}
	result.Status, result.Message = why.Status, why.Reason
	return result
}
