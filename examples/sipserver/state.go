package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// The keys of callsPart. Media is absent unless a call has ports.
const (
	machineKey = "machine"
	adapterKey = "adapter"
	mediaKey   = "media"
)

// stateV1 is the whole file as the first release wrote it on stopping.
type stateV1 struct {
	Version int             `json:"version"`
	Machine json.RawMessage `json:"machine"`
	Adapter json.RawMessage `json:"adapter"`
	Media   json.RawMessage `json:"media"`
	// Holders is absent when Redis has them.
	Holders       *alias.MemoryStore               `json:"holders"`
	Affiliated    map[flows.GroupID][]flows.UserID `json:"affiliated"`
	Registrations map[flows.Address]binding        `json:"registrations"`
	Identities    map[flows.UserID]flows.Address   `json:"identities"`
}

// openState opens the state file, if there is one, and returns what it holds. It changes nothing in it.
func (s *server) openState(ctx context.Context) (entries, error) {
	if s.state == "" {
		return nil, nil
	}
	file, saved, version1, err := openStateFile(s.state)
	if err != nil {
		return nil, err
	}
	s.onClose(file.close)
	s.journal = newJournal(file, saved)
	s.deployment.Server.Affiliations = notedAffiliations{s.deployment.Directory, &s.journal.affiliations}
	if version1 == nil {
		return saved, nil
	}
	return s.migrate(ctx, version1)
}

// migrate turns a file of version 1 into entries.
func (s *server) migrate(ctx context.Context, text []byte) (entries, error) {
	var old stateV1
	switch err := json.Unmarshal(text, &old); {
	case old.Version > 1:
		return nil, fmt.Errorf("it is JSON of version %d, and this release reads JSON only of version 1", old.Version)
	case err != nil:
		return nil, err
	case old.Machine == nil:
		return nil, errors.New(`damaged snapshot: it has no "machine"`)
	}
	saved := entries{callsPart: {machineKey: old.Machine, adapterKey: old.Adapter, mediaKey: old.Media}}
	for identity, b := range old.Registrations {
		saved.set(registrationsPart, string(identity), encoded(b))
	}
	for user, identity := range old.Identities {
		saved.set(identitiesPart, string(user), encoded(identity))
	}
	for group, users := range old.Affiliated {
		configured, _ := s.deployment.Directory.Affiliated(ctx, group) // Memory does not fail.
		for i, user := range append(configured, users...) {
			saved.set(affiliationsPart, affiliation{group, user}.key(), encoded(i >= len(configured)))
		}
	}
	for i := 0; old.Holders != nil && i < len(s.deployment.Definitions); i++ {
		id := s.deployment.Definitions[i].Alias.Canonical()
		record, _ := old.Holders.Get(ctx, id) // Memory does not fail.
		saved.set(holdersPart, string(id), encoded(record.Holders))
	}
	return saved, nil
}

// restore takes up all of a state but the parts of the adapter and the relay. What it
// does not mention stays as the config has it.
func (s *server) restore(ctx context.Context, saved entries) error {
	err := errors.Join(
		decodeEach(saved, registrationsPart, func(identity string, b binding) error {
			s.gate.registrar.adopt(flows.Address(identity), b)
			return nil
		}),
		decodeEach(saved, identitiesPart, func(user string, identity flows.Address) error {
			s.gate.authoriser.bind(flows.UserID(user), identity)
			return nil
		}),
		decodeEach(saved, affiliationsPart, func(key string, affiliated bool) error {
			group, user, _ := strings.Cut(key, " ")
			return s.deployment.Server.Affiliations.SetAffiliated(ctx, flows.GroupID(group), flows.UserID(user), affiliated)
		}),
		decodeEach(saved, holdersPart, func(id string, holders []alias.Holder) error {
			return s.restoreHolders(ctx, flows.Alias(id), holders)
		}),
		decodeEach(saved, lastKnownPart, func(id string, holders []alias.Holder) error {
			if s.holders.guard != nil {
				s.holders.guard.Presume(flows.Alias(id), holders, s.journal.file.written)
			}
			return nil
		}),
	)
	if err != nil {
		return err
	}
	for identity := range saved[registrationsPart] {
		s.gate.share(flows.Address(identity), time.Time{})
	}
	return s.restoreMachine(saved)
}

func (s *server) restoreHolders(ctx context.Context, id flows.Alias, holders []alias.Holder) error {
	store := s.holders.memory
	switch {
	case store == nil && len(holders) > 0:
		return errors.New("it has the holders of aliases, which --redis would pass over: start with another file")
	case store == nil:
		return nil
	}
	configured, _ := store.Get(ctx, id) // Memory does not fail.
	edit := alias.Edit{Put: holders}
	for _, h := range configured.Holders {
		edit.Remove = append(edit.Remove, h.User)
	}
	if _, err := store.CompareAndSwap(ctx, id, configured, edit); err != nil {
		return err
	}
	_, err := s.holders.registry.Review(ctx, time.Now(), id) // The config may no longer admit them.
	return err
}

// restoreMachine takes the snapshot of a graceful stop or, after a crash, the records.
func (s *server) restoreMachine(saved entries) error {
	snapshot := saved[callsPart][machineKey]
	if snapshot == nil {
		var records []procedures.Record
		for key, value := range saved[machinePart] {
			records = append(records, procedures.Record{Key: key, Value: value})
		}
		switch {
		case records == nil:
			return nil
		case s.calls == nil:
			return errors.New("it is call control's")
		}
		return s.calls.RestoreRecords(records)
	}
	err := s.machine.Restore(snapshot)
	if err == nil && s.relay != nil && saved[callsPart][mediaKey] == nil && len(s.calls.Calls()) > 0 {
		return errors.New("it has calls whose speech goes around the server: start without --media until they have ended")
	}
	return err
}

func decodeEach[V any](saved entries, p part, use func(key string, value V) error) error {
	for key, text := range saved[p] {
		var value V
		if err := json.Unmarshal(text, &value); err != nil {
			return fmt.Errorf("%q among the %s is damaged: %w", key, p, err)
		}
		if err := use(key, value); err != nil {
			return err
		}
	}
	return nil
}

func encoded[V bool | flows.Address | binding | []alias.Holder](value V) []byte {
	text, _ := json.Marshal(value) // None of these can fail.
	return text
}
