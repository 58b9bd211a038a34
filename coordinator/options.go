package coordinator

import (
	"time"

	"go.uber.org/zap"
)

// Options control a run. The zero value solves a problem in this process.
type Options struct {
	// Strategy is newton (the default), al, al-ad, dqa, tdqa, qp, ol or epf.
	Strategy string
	// Classic runs the strategy as published: no scaling, no safeguards, and its
	// own stopping rule. With no Strategy, it runs al-ad.
	Classic bool
	// AllInOne solves the problem undecomposed, to check a decomposition.
	AllInOne bool

	// Tolerance bounds the inconsistency, violation and optimality. Default 1e-6.
	Tolerance float64
	// Beta is the factor by which weights grow, at least 1. The default depends on the strategy.
	Beta float64
	// Step is the share of each move that dqa and tdqa take, in (0, 1]. The default depends on the strategy.
	Step float64
	// Weight is the first penalty weight. Default 1, in scaled terms unless Classic.
	Weight float64
	// Derivatives is exact (the default, where available), forward or central.
	Derivatives string

	// Multistart is the number of starts: the problem's own, and others spread over the bounds. Default 1.
	Multistart int
	// Seed chooses those others.
	Seed int64

	// Sensitivities adds them to a converged result. A model runs about four times more for each parameter that reaches it.
	Sensitivities bool

	// Nominal ignores all scatter: every value is its mean.
	Nominal bool

	// MaxRounds limits the rounds. The default depends on the strategy.
	MaxRounds int
	// MaxRuns limits the runs of all models together, and MaxRunsOf those of single elements, by name.
	// No more are ever started. The last ones go to finding a feasible design. Default none.
	MaxRuns   int
	MaxRunsOf map[string]int
	// Timeout limits the run's time. Default none.
	Timeout time.Duration
	// Parallel limits how many elements solve at once. Default all.
	Parallel int
	// Async lets a step go on without the runs that it does not need, and keeps a model's spare
	// concurrency at work. That takes more runs, and the answer may depend on timing, within its tolerance.
	Async bool

	// Spawn starts a worker process for each element that has no address.
	Spawn bool
	// Executable is the cascade program that Spawn starts. Default: cascade, from the PATH.
	Executable string
	// Workers maps element names to running workers, and overrides the file's addresses.
	// Several workers, with commas between their addresses, share the element's runs.
	Workers map[string]string
	// WorkerTimeout is how long a lost worker is waited for.
	WorkerTimeout time.Duration
	// StopWorkers tells running workers to exit when the run has a verdict.
	StopWorkers bool
	// TLSDir holds ca.crt, tls.crt and tls.key, for mutual TLS.
	TLSDir string
	// Insecure allows plaintext beyond loopback.
	Insecure bool

	// CacheDir keeps simulations' results on disk. Default: inside RunDir, or else in memory.
	// With os.DevNull they stay in memory, and no run waits for the disk.
	CacheDir string
	// RunDir keeps the result, the history, the models' runs and a checkpoint of every round.
	RunDir string
	// Resume carries on the run in RunDir, or starts one if the folder is empty.
	Resume bool

	// Logger receives the run's log. Default none.
	Logger *zap.Logger
	// Progress is called after every round.
	Progress func(Progress)
	// Simulations is called every second, from another goroutine, with the models that are at work.
	Simulations func([]Simulation)
}

// Progress is the state of a run after a round.
type Progress struct {
	Round         int
	Iteration     int
	Objective     float64 // the sum over the elements, each at its own copies
	Inconsistency float64
	Violation     float64
	Optimality    float64 // NaN until it has been measured
	Evaluations   int     // so far
	Seconds       float64 // so far

	// These are as in a Result, so far. FormulaEvaluations are those of Evaluations that are not runs.
	Runs, ReusedRuns, FormulaEvaluations int
}
