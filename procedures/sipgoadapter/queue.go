package sipgoadapter

import (
	"sync"

	"github.com/mcptt/mcptt/flows/sipmap"
)

// A job sends one message.
type job struct {
	size int
	// essential is false for a request that starts something and is no emergency.
	essential bool
	run       func()
}

// jobOverhead stands for what a job holds beside its message.
const jobOverhead = 128

type queue struct {
	jobs  []job
	bytes int
}

// queues has a queue and a goroutine for each link that something waits for, so
// that a slow peer holds up nobody else.
type queues struct {
	mu      sync.Mutex
	waiting map[link]*queue
	total   int
	closed  bool
}

func (qs *queues) bytes() int {
	qs.mu.Lock()
	defer qs.mu.Unlock()
	return qs.total
}

// close takes no more jobs, and reports whether it is the first to say so.
func (qs *queues) close() (first bool) {
	qs.mu.Lock()
	defer qs.mu.Unlock()
	first, qs.closed = !qs.closed, true
	return first
}

// enqueue runs a job after those that wait for the same link, and reports whether
// there was room. A stream that has none for an essential job is closed.
func (n *network) enqueue(to link, j job) bool {
	room, qs := n.config.Limits.Queue, &n.queues
	to.viaPort, j.size = 0, j.size+jobOverhead
	qs.mu.Lock()
	defer qs.mu.Unlock()
	q := qs.waiting[to]
	switch {
	case qs.closed:
		return false
	case q == nil:
		q = &queue{}
		qs.waiting[to] = q
		n.spawn(func() { qs.drain(to, q) })
	case q.bytes >= room && (!j.essential || q.bytes-room >= room):
		if n.turnedAway.Add(1); j.essential && to.stream != nil {
			to.stream.close()
		}
		return false
	}
	q.jobs, q.bytes, qs.total = append(q.jobs, j), q.bytes+j.size, qs.total+j.size
	return true
}

func (qs *queues) drain(to link, q *queue) {
	qs.mu.Lock()
	defer qs.mu.Unlock()
	for len(q.jobs) > 0 && !qs.closed {
		j := q.jobs[0]
		q.jobs[0], q.jobs = job{}, q.jobs[1:]
		qs.mu.Unlock()
		j.run()
		qs.mu.Lock()
		q.bytes, qs.total = q.bytes-j.size, qs.total-j.size
	}
	qs.total -= q.bytes
	forget(&qs.waiting, to)
}

// flush waits until what is queued for a stream has been written, or has failed.
func (n *network) flush(s *stream) {
	done := make(chan struct{})
	if n.enqueue(s.link(), job{essential: true, run: func() { close(done) }}) {
		select {
		case <-done:
		case <-n.ctx.Done():
		}
	}
}

// closeWhenSent closes a stream whose peer has stopped writing, and may still read.
func (n *network) closeWhenSent(s *stream) {
	s.closed.Store(true)
	if !n.enqueue(s.link(), job{essential: true, run: s.close}) {
		s.close()
	}
}

// size is about what a message takes on the wire, and rather more than less.
func size(m *sipmap.Message) int {
	total := len(m.RequestURI) + len(m.Body) + 128
	for _, h := range m.Headers {
		total += len(h.Name) + len(h.Value) + len(": \r\n")
	}
	return total
}
