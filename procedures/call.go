package procedures

import (
	"fmt"

	"github.com/mcptt/mcptt/flows"
)

// How many response times a wait for the ring timer adds, at each distance from
// the invited client.
const (
	callControlHops = 2 // a query, and the margin over alias control
	clientHops      = 4 // those, a peer's margin, and its own
)

// callHeader is what every call has, on any machine.
type callHeader struct {
	Serial  serial       `json:"serial"`
	ID      flows.CallID `json:"id"`
	Kind    CallKind     `json:"kind"`
	State   state        `json:"state"`
	Target  Target       `json:"target,omitzero"`
	Urgency Urgency      `json:"urgency,omitzero"`
}

func newCallHeader(e *engine, kind CallKind, target Target, u Urgency) callHeader {
	n := e.nextSerial()
	return callHeader{n, flows.CallID(e.newID(n)), kind, idle, target, u}
}

func (h *callHeader) id() serial { return h.Serial }

func (h *callHeader) identify() (flows.CallID, CallKind) { return h.ID, h.Kind }

func (h *callHeader) describe(caller flows.UserID, participants []flows.UserID, talker flows.UserID) CallInfo {
	return CallInfo{
		ID: h.ID, Session: h.ID, Kind: h.Kind, Caller: caller, Target: h.Target, Urgency: h.Urgency,
		Established: h.State == established, Participants: participants, Talker: talker,
	}
}

// invalid is the error for a command whose flow is not valid.
func invalid(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrInvalidCommand, err)
}

// checkReason refuses a reason that no flow could carry.
func checkReason(reason flows.Reason) error {
	probe := flows.PrivateCallEndRequest{Caller: "sip:a@b", Callee: "sip:c@d", Reason: reason}
	return invalid(probe.Validate())
}
