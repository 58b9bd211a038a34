package model

import (
	"context"
	"strconv"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/input/spec"
)

// Kind is one way to run a model. Package kinds lists them all.
type Kind struct {
	Key        string   // the key of `model` that selects this kind
	Options    []string // its other keys
	AlsoBy     []string // those of Options that select it too
	OutputKeys []string // its keys in an entry of `outputs`
	TakesFiles bool     // `files` is allowed too
	Read       func(Declaration) Source
}

// Source is a model as the problem file declares it. It does not change.
type Source interface {
	spec.Source
	// Open finds what the model needs on this machine. It runs nothing and calls no server.
	Open(Setup) (Model, error)
	// Needs says what a container must offer the model, whose problem file is in dir.
	Needs(dir string) Needs
	// Terms are the keys on which a worker's file and the coordinator's must agree, with
	// "kind" among them. What is long or may be secret is given as a DigestText.
	Terms(dir string) map[string]string
}

// Setup is what every kind is opened with.
type Setup struct {
	Spec       *spec.Model
	Layout     *Layout // with the model's own names
	Element    string
	Dir        string // the problem's folder
	FailureDir string // where failed evaluations are kept; by default, in the temporary folder
	Site       Site
	Logger     *zap.Logger
	// Kin, if set, is the open model of the same element with other parameters. It outlives this one.
	Kin Model
	// Note, if set, is told what an evaluation did, for a person who checks the model.
	Note func(line string)
}

// Site is where a model's commands run.
type Site struct {
	WorkDir   string // holds the evaluations' folders; by default, the temporary folder
	Srun      bool   // each command is a Slurm job step
	SrunFlags []string
	// Coordinator is the id of the coordinator's process, if the model runs in that or in a child of it.
	Coordinator int
}

// Needs is what a deployment must provide, besides the model's `files`.
type Needs struct {
	Program string   // runs beside the worker; empty when the work is done elsewhere
	Files   []string // absolute paths
	Server  string   // the HOST or HOST:PORT that the model calls
	Service string   // what that server is, for messages
}

// Model computes outputs at a point. It is safe for concurrent use, and may also
// be a Differentiator, a Forgetter, a Resident or a Closer.
type Model interface {
	// Evaluate takes the entries of the inputs that are variables, and adds the
	// parameters itself. The error is a *Failure when the point is at fault. With
	// `gradients: true` the sample has them, unless the model is a Differentiator.
	Evaluate(ctx context.Context, x []float64) (Sample, error)
	// Identity lists what the outputs depend on now.
	Identity() (Identity, error)
}

// Differentiator is a Model whose gradients take calls of their own.
type Differentiator interface {
	HasGradients(ctx context.Context) (bool, error)
	Jacobian(ctx context.Context, x []float64) ([]float64, error)
}

// Forgetter is a Model that remembers something between evaluations, such as loaded code.
type Forgetter interface {
	// Forget begins a run: what is remembered may no longer hold.
	Forget()
}

// Resident is a Forgetter whose code stays loaded between evaluations, so that one may spoil the next.
type Resident interface {
	// Restart has later evaluations load the code anew.
	Restart()
	// Distrust has each failed evaluation do so, for the rest of the run.
	Distrust()
}

// Closer is a Model that holds something between evaluations, such as processes.
type Closer interface {
	// Close lets go of it.
	Close()
}

// Identity is the text of a model's fingerprint, apart from its inputs and outputs.
// Stored caches are found by it, so a kind never changes its wording. It holds no
// path that depends on where the problem's folder lies.
type Identity struct {
	Heading  string
	Protocol string // "json" by default
	Parts    []Part
}

// Part is a line of an Identity.
type Part struct {
	Text string
	Path string // a file whose content counts too, and is watched for edits; may be empty
	// MayBeWritten says that the file could be the program's own record of its calls.
	MayBeWritten bool
}

// Labelled returns the part for a file, or without a path for a word.
func Labelled(label, path string) Part { return Part{Text: strconv.Quote(label) + " ", Path: path} }
