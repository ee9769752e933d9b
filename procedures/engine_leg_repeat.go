package procedures

import (
	"time"

	"github.com/mcptt/mcptt/flows"
)

// A repeatable is our latest request on an established leg, for as long as any is
// unanswered. One that crosses the peer's gets 491, and is sent again (RFC 3261 14.1).
type repeatable struct {
	Message flows.Message `json:"message"`
	// Open counts the unanswered requests, and Tries the repeats of this one.
	Open  int   `json:"open,omitempty"`
	Tries int   `json:"tries,omitempty"`
	Timer timer `json:"timer,omitzero"`

	l *leg
}

const mostRepeats = 4

// An unsaved is a request whose envelope its sender may still be adding to.
type unsaved struct {
	*repeatable
	at int
}

func (r *repeatable) adopt(l *leg) {
	r.l = l
	l.e.timers.bind(&r.Timer, r, l.Serial, 1)
}

// keepForRepeat keeps the message that was sent last.
func (l *leg) keepForRepeat() {
	if l.Relay {
		return // Its requests are not answered, and never cross.
	}
	if l.Repeat == nil {
		l.Repeat = &repeatable{}
		l.Repeat.adopt(l)
	}
	l.e.timers.stop(&l.Repeat.Timer)
	l.Repeat.Open, l.Repeat.Tries = l.Repeat.Open+1, 0
	l.e.unsaved = append(l.e.unsaved, unsaved{l.Repeat, len(l.e.out.Messages) - 1})
}

// repeatsAfter takes a message, and reports whether it is a 491 that a repeat makes up
// for. The other party's offer is not repeated: its sender gets the 491.
func (l *leg) repeatsAfter(in *input) bool {
	r := l.Repeat
	if r == nil || r.Open == 0 || in.class.part != partResponse || in.table == flows.TableAcceptance {
		return false
	}
	if r.Open--; r.Open > 0 {
		return false
	}
	if in.message.Cause.Status != statusRequestPending || r.Tries >= mostRepeats || in.table == flows.TableMediaUpdateResponse && l.e.awaiting(in) != nil {
		l.Repeat = nil
		return false
	}
	wait := time.Second
	if l.Outgoing { // The end that opened the dialog waits longer.
		wait = 2100 * time.Millisecond
	}
	l.e.start(&r.Timer, wait)
	return true
}

func (r *repeatable) expire(*timer) {
	if l := r.l; l.State == established {
		r.Open, r.Tries, r.Message.Sequence = 1, r.Tries+1, l.nextSequence()
		l.e.out.Messages = append(l.e.out.Messages, r.Message)
	}
}
