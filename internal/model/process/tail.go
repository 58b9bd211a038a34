package process

import (
	"slices"
	"sync"
)

// Tail keeps the end of a stream. It is safe for concurrent use.
type Tail struct {
	Limit int // in bytes

	mutex   sync.Mutex
	content []byte
	written int64
}

func (t *Tail) Write(p []byte) (int, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.content, t.written = append(t.content, p...), t.written+int64(len(p))
	if len(t.content) > 2*t.Limit {
		t.content = append(t.content[:0], t.content[len(t.content)-t.Limit:]...)
	}
	return len(p), nil
}

// Last returns up to size bytes, and no more than Limit.
func (t *Tail) Last(size int) []byte {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return slices.Clone(t.content[max(0, len(t.content)-min(size, t.Limit)):])
}

// Written counts all bytes, kept or not.
func (t *Tail) Written() int64 {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.written
}
