package floor

import "github.com/mcptt/mcptt/flows"

// A Claim is a request for the floor, or the one by which a talker has it.
type Claim struct {
	User flows.UserID
	// Priority is what was asked for, within what the user may ask.
	Priority uint8
	// Emergency and ImminentPeril say that the user raised that state of the call.
	// The indicator in a request is not believed.
	Emergency, ImminentPeril bool
}

// A Rule is the policy on effective priority that 4.1.1.4 leaves open. The zero
// value works. Its functions must depend on nothing that changes during a call.
type Rule struct {
	// Rank orders the queue, highest first. By default an emergency ranks above an
	// imminent peril and that above all else, and within each the priority decides.
	Rank func(Claim) int
	// PreEmpts says whether a request takes the floor from a talker. By default it
	// does if it ranks higher.
	PreEmpts func(request, talker Claim) bool
}

func (r *Rule) rank(c Claim) int {
	if r.Rank != nil {
		return r.Rank(c)
	}
	return c.urgency()<<8 | int(c.Priority)
}

func (r *Rule) preEmpts(request, talker Claim) bool {
	if r.PreEmpts != nil {
		return r.PreEmpts(request, talker)
	}
	return r.rank(request) > r.rank(talker)
}

func (c Claim) urgency() int {
	switch {
	case c.Emergency:
		return 2
	case c.ImminentPeril:
		return 1
	}
	return 0
}
