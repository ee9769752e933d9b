package sim

import (
	"container/heap"
	"time"
)

// A taskQueue holds tasks by time, and those of one time in the order added. A
// fan-out to a large group is due at one time, and so costs no sorting.
type taskQueue struct {
	times timeHeap
	tasks map[time.Duration]*[]*task
}

func (a *taskQueue) add(at time.Duration, t *task) {
	due := a.tasks[at]
	if due == nil {
		due = new([]*task)
		put(&a.tasks, at, due)
		heap.Push(&a.times, at)
	}
	*due = append(*due, t)
}

// next removes the first task, or returns nil if none is due by end.
func (a *taskQueue) next(end time.Duration) (time.Duration, *task) {
	if len(a.times) == 0 || a.times[0] > end {
		return 0, nil
	}
	at := a.times[0]
	due := a.tasks[at]
	t := (*due)[0]
	if *due = (*due)[1:]; len(*due) == 0 {
		delete(a.tasks, at)
		heap.Pop(&a.times)
	}
	return at, t
}

type timeHeap []time.Duration

func (h *timeHeap) Len() int           { return len(*h) }
func (h *timeHeap) Less(i, j int) bool { return (*h)[i] < (*h)[j] }
func (h *timeHeap) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *timeHeap) Push(at any)        { *h = append(*h, at.(time.Duration)) }

func (h *timeHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
