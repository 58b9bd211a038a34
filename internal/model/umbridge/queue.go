package umbridge

import (
	"slices"
	"sync"
)

// queue is this process's open requests to one server. The official servers work
// on one at a time, and go on with a request that its sender has given up.
type queue struct {
	mutex sync.Mutex
	open  []int // tickets, oldest first
	sent  int
	ended int
	peak  int // the most that were open at once
}

// queues are by host, because several elements may use one server.
var queues sync.Map

func queueOf(host string) *queue {
	q, _ := queues.LoadOrStore(host, new(queue))
	return q.(*queue)
}

// place is one request's view of its queue.
type place struct {
	queue      *queue
	ticket     int
	ended      int // the queue's count when it last looked
	extensions int
}

func (q *queue) join() *place {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.sent++
	q.open = append(q.open, q.sent)
	q.peak = max(q.peak, len(q.open))
	return &place{queue: q, ticket: q.sent, ended: q.ended}
}

func (p *place) leave() {
	q := p.queue
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.open = slices.DeleteFunc(q.open, func(ticket int) bool { return ticket == p.ticket })
	q.ended++
}

// waited reports whether the server may have spent some of the time since the
// last look on our other requests. Requests can overtake each other on the way,
// so a later one's end counts too, but only as often as there can have been one ahead.
func (p *place) waited() bool {
	q := p.queue
	q.mutex.Lock()
	defer q.mutex.Unlock()
	moved := q.ended != p.ended
	p.ended = q.ended
	if len(q.open) > 0 && q.open[0] < p.ticket {
		return true
	}
	p.extensions++
	return moved && p.extensions < q.peak
}
