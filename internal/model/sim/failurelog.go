package sim

import (
	"strings"
	"sync"

	"go.uber.org/zap"
)

// mostKinds is how many kinds of failure a run shows in full. A model whose
// message is different each time would otherwise fill the log.
const mostKinds = 5

// failureLog keeps a model's failures from hiding the progress. It shows each kind once in
// full, and then only how often it has happened. It is safe for concurrent use.
type failureLog struct {
	mutex sync.Mutex
	// counts is by signature, with "" for the kinds that were not shown. It outlasts a run, as each point of a sweep is one.
	counts map[string]int
	shown  int // kinds, in this run
}

func (l *failureLog) beginRun() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.shown = 0
}

func (l *failureLog) add(logger *zap.Logger, failure error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.counts == nil {
		l.counts = map[string]int{}
	}
	kind, cause := signature(failure), zap.String("cause", failure.Error())
	if l.counts[kind] == 0 && l.shown < mostKinds {
		level := zap.InfoLevel
		if l.shown == 0 {
			level = zap.WarnLevel // one is enough under --quiet, as the result counts them all
		}
		l.counts[kind], l.shown = 1, l.shown+1
		logger.Log(level, "an evaluation failed", cause)
		return
	}
	message := "evaluations keep failing in the same way"
	if l.counts[kind] == 0 {
		kind, message = "", "evaluations keep failing in further ways"
	}
	l.counts[kind]++
	logger.Debug("an evaluation failed", cause)
	if n := l.counts[kind]; n&(n-1) == 0 { // at each doubling
		first, _, _ := strings.Cut(failure.Error(), "\n")
		logger.Info(message, zap.Int("count", n), zap.String("last", first))
	}
}
