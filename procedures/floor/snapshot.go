package floor

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/stored"
)

// The JSON keys of a snapshot are a stored format: add keys, and change none.
const snapshotVersion = 1

// ErrSnapshot is matched by every error of Restore. The machine is then as it was.
var ErrSnapshot = errors.New("floor: unusable snapshot")

type savedServer struct {
	Version int `json:"version"`
	serverState
	Talkers []flows.UserID `json:"talkers,omitempty"`
	Queue   []flows.UserID `json:"queue,omitempty"`
}

type savedParticipant struct {
	Version int `json:"version"`
	participantState
}

// Snapshot saves the server's state as JSON that every later release can restore.
// Equal states give equal bytes. The configuration is not part of it.
func (s *Server) Snapshot() ([]byte, error) {
	return json.Marshal(savedServer{snapshotVersion, s.state, usersOf(s.talkers), usersOf(s.queue)})
}

func usersOf(seats []*seat) (users []flows.UserID) {
	for _, p := range seats {
		users = append(users, p.User)
	}
	return users
}

// Restore replaces the server's state. Timers keep their due times.
func (s *Server) Restore(snapshot []byte) error {
	saved, err := decode[savedServer](snapshot)
	if err != nil {
		return err
	}
	before := *s
	*s = *emptyServer(s.config)
	if err := s.take(saved); err != nil {
		*s = before
		return fmt.Errorf("%w: %w", ErrSnapshot, err)
	}
	return nil
}

func (s *Server) take(saved savedServer) error {
	s.state, s.state.Seats = saved.serverState, nil
	talking, queued := 0, 0
	for _, p := range saved.Seats {
		if p == nil || s.seatOf[p.User] != nil || !s.perSeat.has(p.State) || p.SSRC == 0 {
			return errors.New("a participant is missing, comes twice, or has no state or SSRC")
		}
		s.add(p)
		p.list()
		if p.State == Queued {
			queued++
		} else if p.State != NoPermission {
			talking++
		}
	}
	s.talkers, s.queue = s.seatsIn(saved.Talkers, HasPermission, PendingRevoke), s.seatsIn(saved.Queue, Queued)
	switch {
	case len(s.talkers) != talking || len(s.queue) != queued:
		return errors.New("the talkers or the queue do not agree with the participants")
	case !s.general.has(s.state.State) || (s.state.State == taken) != (talking > 0) || s.overrider() != nil && talking != 2:
		return fmt.Errorf("the state %q does not agree with the talkers", s.state.State)
	}
	return nil
}

// seatsIn finds those of users who are in one of the states, each once.
func (s *Server) seatsIn(users []flows.UserID, states ...State) (seats []*seat) {
	for _, user := range users {
		if p := s.seatOf[user]; p != nil && slices.Contains(states, p.State) && !slices.Contains(seats, p) {
			seats = append(seats, p)
		}
	}
	return seats
}

// Snapshot saves the participant's state. See [Server.Snapshot].
func (p *Participant) Snapshot() ([]byte, error) {
	return json.Marshal(savedParticipant{snapshotVersion, p.state})
}

// Restore replaces the participant's state. Timers keep their due times.
func (p *Participant) Restore(snapshot []byte) error {
	saved, err := decode[savedParticipant](snapshot)
	switch {
	case err != nil:
		return err
	case !p.table.has(saved.State):
		return fmt.Errorf("%w: a participant has no state %q", ErrSnapshot, saved.State)
	}
	p.state = saved.participantState
	return nil
}

func decode[T savedServer | savedParticipant](snapshot []byte) (saved T, _ error) {
	text, err := stored.Open(snapshot, snapshotVersion)
	if err == nil {
		err = stored.DecodeStrictly(text, &saved)
	}
	if err != nil {
		return saved, fmt.Errorf("%w: %w", ErrSnapshot, err)
	}
	return saved, nil
}
