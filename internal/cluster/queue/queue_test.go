package queue

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
)

// bench runs points of one input, each until the test ends it.
type bench struct {
	*Queue
	t    *testing.T
	ends [10]chan struct{}
}

func onBench(t *testing.T, slots int, test func(*bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{Queue: New(slots), t: t}
		for x := range b.ends {
			b.ends[x] = make(chan struct{})
		}
		defer b.Stop()
		test(b)
	})
}

func at(x float64) element.Order { return element.Order{Inputs: []float64{x}} }

func spare(x float64) element.Order { return element.Order{Inputs: []float64{x}, Spare: true} }

func either(x float64) element.Order { return element.Order{Inputs: []float64{x}, Either: 1} }

type outcome struct {
	answered []float64
	err      error
}

// order returns where the batch's outcome will be. It is nil until there is one.
func (b *bench) order(limit *meter.Cap, orders ...element.Order) **outcome {
	result := new(*outcome)
	go func() {
		runs, err := b.Answer(b.t.Context(), Batch{
			Orders: orders, Cap: limit, Known: func() map[string]record.Run { return nil },
			Run: func(ctx context.Context, o element.Order) (*element.Reply, error) {
				select {
				case <-b.ends[int(o.Inputs[0])]:
					return &element.Reply{Evaluations: 1, Answer: &record.Run{Inputs: o.Inputs}}, nil
				case <-ctx.Done():
					return nil, ctx.Err()
				}
			},
		})
		*result = &outcome{err: err}
		for _, run := range runs {
			(*result).answered = append((*result).answered, run.Inputs[0])
		}
	}()
	synctest.Wait()
	return result
}

func (b *bench) end(x int) {
	close(b.ends[x])
	synctest.Wait()
}

func (b *bench) wantPending(want ...float64) {
	b.t.Helper()
	if got := slices.Concat(b.Pending()...); !slices.Equal(got, want) {
		b.t.Errorf("%v are under way, and not %v", got, want)
	}
}

func (b *bench) wantAnswers(got *outcome, want ...float64) {
	b.t.Helper()
	if got == nil || got.err != nil || !slices.Equal(got.answered, want) {
		b.t.Errorf("the outcome is %+v, and not %v", got, want)
	}
}

func TestSpareRunsFillTheSlotsButOne(t *testing.T) {
	onBench(t, 3, func(b *bench) {
		first := b.order(nil, at(0), spare(1), spare(2), spare(3), spare(4))
		b.wantPending(0, 1, 2)
		b.end(0)
		b.wantAnswers(*first, 0)
		b.wantPending(1, 2)
		b.end(1)
		b.wantPending(2, 3)
		b.order(nil, at(5), spare(6))
		b.end(2)
		b.wantPending(3, 5, 6) // and never 4, which was for the earlier step
		if bill := b.Bill(); bill.Evaluations != 3 {
			t.Errorf("the bill is %+v", bill)
		}
	})
}

func TestTheFirstAlternativeToEndWillDo(t *testing.T) {
	onBench(t, 4, func(b *bench) {
		result := b.order(nil, either(0), either(1), at(2))
		if b.end(1); *result != nil {
			t.Errorf("it has not waited for 2: %+v", *result)
		}
		b.end(2)
		b.wantAnswers(*result, 1, 2)
		b.wantPending(0)
	})
}

func TestAPointThatIsUnderWayIsNotRunAgain(t *testing.T) {
	onBench(t, 3, func(b *bench) {
		b.order(nil, at(0), spare(1))
		second := b.order(nil, at(1))
		b.end(1)
		if b.wantAnswers(*second, 1); b.Bill().Evaluations != 1 {
			t.Error("it ran twice")
		}
	})
}

func TestACapTrimsSpareRunsAndRefusesNeededOnes(t *testing.T) {
	onBench(t, 8, func(b *bench) {
		b.order(&meter.Cap{Most: 2}, at(0), spare(1), spare(2))
		if refused := b.order(&meter.Cap{Most: 1}, at(3), at(4)); *refused == nil || !errors.Is((*refused).err, meter.ErrCapped) {
			t.Errorf("the outcome is %+v", *refused)
		}
		b.wantPending(0, 1)
	})
}
