package wire

import (
	"time"

	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/proto"
)

// EncodeActivity gives times as ages, because two machines' clocks may differ.
func EncodeActivity(r meter.Reading) *proto.ActivityResponse {
	m := &proto.ActivityResponse{
		Evaluations: int64(r.Evaluations), Failures: int64(r.Failures), LastFailure: text(r.LastFailure),
		RunningSeconds: each(r.Running, func(began time.Time) float64 { return time.Since(began).Seconds() }),
	}
	if !r.DownSince.IsZero() {
		m.DownSeconds = time.Since(r.DownSince).Seconds()
	}
	return m
}

// DecodeActivity reads what a worker says of a solve.
func DecodeActivity(m *proto.ActivityResponse) meter.Reading {
	ago := func(seconds float64) time.Time { return time.Now().Add(-Duration(seconds)) }
	r := meter.Reading{
		Evaluations: int(max(m.Evaluations, 0)), Failures: int(max(m.Failures, 0)), LastFailure: m.LastFailure,
		Running: each(m.RunningSeconds, ago),
	}
	if m.DownSeconds > 0 {
		r.DownSince = ago(m.DownSeconds)
	}
	return r
}

// Duration reads a peer's number of seconds, which may be anything.
func Duration(seconds float64) time.Duration {
	const century = 100 * 365 * 86400 // well within a Duration
	if !(seconds > 0) {
		return 0
	}
	return time.Duration(min(seconds, century) * float64(time.Second))
}
