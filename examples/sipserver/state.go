package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/textfile"
)

const stateVersion = 1

// A state is all that a server needs in order to go on, its config aside.
type state struct {
	Version int             `json:"version"`
	Machine json.RawMessage `json:"machine"`
	Adapter json.RawMessage `json:"adapter"`
	// Media is absent unless a call has ports.
	Media json.RawMessage `json:"media,omitempty"`
	// Holders is absent when Redis has them.
	Holders       json.RawMessage                  `json:"holders,omitempty"`
	Affiliated    map[flows.GroupID][]flows.UserID `json:"affiliated"`
	Registrations map[flows.Address]binding        `json:"registrations"`
	// Identities has the one that each user is bound to, which is empty once they withdraw their settings.
	Identities map[flows.UserID]flows.Address `json:"identities,omitempty"`
}

// save writes the state file whole or not at all. It may hold keys, so only its owner may read it.
func (s *server) save() error {
	if s.state == "" {
		return nil
	}
	saved := state{Version: stateVersion, Affiliated: map[flows.GroupID][]flows.UserID{}, Registrations: s.gate.registrar.bindings}
	saved.Identities = s.gate.authoriser.identities
	var errs [4]error
	saved.Machine, errs[0] = s.machine.Snapshot()
	saved.Adapter, errs[1] = s.adapter.Snapshot()
	if s.holders.memory != nil {
		saved.Holders, errs[2] = s.holders.memory.MarshalJSON()
	}
	if s.relay != nil && s.relay.Stats().Channels > 0 {
		saved.Media, errs[3] = s.relay.Snapshot()
	}
	for _, group := range s.deployment.Groups {
		saved.Affiliated[group], _ = s.deployment.Directory.Affiliated(context.Background(), group) // Memory does not fail.
	}
	data, err := json.Marshal(saved)
	if err = errors.Join(append(errs[:], err)...); err != nil {
		return err
	}
	if err := os.WriteFile(s.state+".new", data, 0o600); err != nil {
		return err
	}
	return os.Rename(s.state+".new", s.state)
}

// readState is zero if there is no state file.
func (s *server) readState() (saved state, _ error) {
	if s.state == "" {
		return saved, nil
	}
	data, err := os.ReadFile(s.state)
	if errors.Is(err, fs.ErrNotExist) {
		return saved, nil
	}
	if err == nil {
		data, err = textfile.Decode(data)
	}
	if err == nil {
		err = json.Unmarshal(data, &saved)
	}
	switch {
	case saved.Version > stateVersion:
		return saved, fmt.Errorf("it has version %d, and this release reads up to %d", saved.Version, stateVersion)
	case err == nil && saved.Machine == nil:
		return saved, errors.New(`damaged snapshot: it has no "machine"`)
	}
	return saved, err
}

// restore takes up all of a state but the parts of the adapter and the relay.
func (s *server) restore(ctx context.Context, saved state) (err error) {
	switch {
	case saved.Machine == nil:
		return nil
	case saved.Holders != nil && s.holders.memory == nil:
		return errors.New("it has the holders of aliases, which --redis would pass over")
	case saved.Holders != nil:
		err = s.holders.memory.UnmarshalJSON(saved.Holders)
	}
	maps.Copy(s.gate.registrar.bindings, saved.Registrations)
	for user, identity := range saved.Identities {
		s.gate.authoriser.bind(user, identity)
	}
	err = errors.Join(err, s.machine.Restore(saved.Machine), s.restoreAffiliations(ctx, saved.Affiliated))
	if err == nil && s.relay != nil && saved.Media == nil && len(s.calls.Calls()) > 0 {
		return errors.New("it has calls whose speech goes around the server: start without --media until they have ended")
	}
	return err
}

func (s *server) restoreAffiliations(ctx context.Context, saved map[flows.GroupID][]flows.UserID) (err error) {
	directory := s.deployment.Directory
	for group, users := range saved {
		configured, _ := directory.Affiliated(ctx, group) // Memory does not fail.
		for _, user := range configured {
			err = errors.Join(err, directory.SetAffiliated(ctx, group, user, false))
		}
		for _, user := range users {
			err = errors.Join(err, directory.SetAffiliated(ctx, group, user, true))
		}
	}
	return err
}

// forgetState removes a state file that has been taken up. After a crash it would
// bring back calls that have ended.
func (s *server) forgetState() {
	if s.state == "" {
		return
	}
	if err := os.Remove(s.state); err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.log.Warn("the state file stays", "error", err)
	}
}
