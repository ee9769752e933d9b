package procedures

import (
	"encoding/json"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures/floor"
)

// A floorMachine is a floor control server or a floor participant.
type floorMachine interface {
	Deadline() (time.Time, bool)
	Snapshot() ([]byte, error)
	Restore([]byte) error
}

// A savedMachine puts a floor machine's snapshot in ours. It holds what it has read
// until resume, since a machine cannot be made without its configuration.
type savedMachine[M floorMachine] struct {
	machine M
	read    json.RawMessage
}

func (s savedMachine[M]) MarshalJSON() ([]byte, error) { return s.machine.Snapshot() }

func (s *savedMachine[M]) UnmarshalJSON(data []byte) error { return s.read.UnmarshalJSON(data) }

func (s *savedMachine[M]) resume(machine M) error {
	read := s.read
	s.machine, s.read = machine, nil
	return machine.Restore(read)
}

// schedule has a timer fire at the machine's deadline.
func (s *savedMachine[M]) schedule(e *engine, t *timer) {
	if due, running := s.machine.Deadline(); running {
		e.start(t, max(due.Sub(e.now), time.Nanosecond))
	} else {
		e.timers.stop(t)
	}
}

// floorKind is the call as a floor indicator describes it (TS 24.380 8.2.3.15).
func (h *callHeader) floorKind(broadcast bool) flows.FloorIndicator {
	kind := [...]flows.FloorIndicator{0, flows.FloorImminentPeril, flows.FloorEmergency}[h.Urgency]
	if broadcast {
		kind |= flows.FloorBroadcast
	}
	if h.Kind == TemporaryCall {
		kind |= flows.FloorTemporaryGroup
	}
	return kind
}

func usersTalking(talkers []floor.Talker) (users []flows.UserID) {
	for _, t := range talkers {
		users = append(users, t.User)
	}
	return users
}

func floorGranted(call flows.CallID, t floor.Talker) FloorGranted {
	return FloorGranted{call, t.User, t.Alias, t.Location}
}

func takesFloorControl(sdp flows.SDP) bool {
	p, has := media.FloorParametersOf(sdp)
	return has && !p.NoFloorControl
}
