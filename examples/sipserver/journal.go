package main

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// journalInterval, and the time of one write, is the most that a crash loses.
const journalInterval = 200 * time.Millisecond

// A journal keeps the state file up with what outlives calls. Signalling only notes
// the keys that change, and never waits for the disk.
type journal struct {
	file          *stateFile
	registrations changes[flows.Address]
	identities    changes[flows.UserID]
	affiliations  changes[affiliation]
	// holders has the record of each alias as it was last gathered.
	holders map[flows.Alias]alias.Record
	// unwritten is kept over a failed write.
	unwritten entries
	failing   atomic.Bool
}

// newJournal starts with the removal of the machine's records and the holders, which
// are all written again, and of the calls, which a crash would bring back after they had ended.
func newJournal(file *stateFile, saved entries) *journal {
	j := &journal{file: file, holders: map[flows.Alias]alias.Record{}, unwritten: entries{metaPart: {}}}
	for _, p := range []part{machinePart, holdersPart, lastKnownPart, callsPart} {
		for key := range saved[p] {
			j.unwritten.set(p, key, nil)
		}
	}
	return j
}

type affiliation struct {
	group flows.GroupID
	user  flows.UserID
}

func (a affiliation) key() string { return string(a.group) + " " + string(a.user) }

// notedAffiliations is the directory, with each change of affiliation noted.
type notedAffiliations struct {
	*procedures.MemoryDirectory
	changed *changes[affiliation]
}

func (n notedAffiliations) SetAffiliated(ctx context.Context, group flows.GroupID, user flows.UserID, affiliated bool) error {
	defer n.changed.note(affiliation{group.Canonical(), user.Canonical()})
	return n.MemoryDirectory.SetAffiliated(ctx, group, user, affiliated)
}

// keepJournal makes the first write, and the others in the background.
func (s *server) keepJournal() error {
	if s.journal == nil {
		return nil
	}
	if err := s.writeJournal(); err != nil {
		return err
	}
	s.onStop(every(journalInterval, func() {
		err := s.writeJournal()
		if was := s.journal.failing.Swap(err != nil); err != nil && !was {
			s.log.Error("the state file is not being written; trying again", "error", err)
		}
	}))
	return nil
}

func (s *server) writeJournal() error {
	j := s.journal
	err := s.gather(j.unwritten)
	if len(j.unwritten) == 0 {
		return err
	}
	if err := j.file.write(j.unwritten); err != nil {
		return err
	}
	j.unwritten = entries{}
	return err
}

// gather adds the present value of all that has changed.
func (s *server) gather(into entries) (err error) {
	j, ctx := s.journal, context.Background()
	var records []procedures.Record
	if s.calls != nil {
		s.adapter.Inspect(func() { records, err = s.calls.ChangedRecords() })
	}
	for _, r := range records {
		into.set(machinePart, r.Key, r.Value)
	}
	for identity := range j.registrations.take() {
		var text []byte
		if b, ok := s.gate.registrar.find(identity); ok {
			text = encoded(b)
		}
		into.set(registrationsPart, string(identity), text)
	}
	for user := range j.identities.take() {
		var text []byte
		if identity, known := s.gate.authoriser.boundTo(user); known {
			text = encoded(identity)
		}
		into.set(identitiesPart, string(user), text)
	}
	for a := range j.affiliations.take() {
		affiliated, _ := s.deployment.Directory.IsAffiliated(ctx, a.group, a.user) // Memory does not fail.
		into.set(affiliationsPart, a.key(), encoded(affiliated))
	}
	s.gatherHolders(into)
	return err
}

// gatherHolders finds a change by the record's version, whoever has made it. Presumed holders have none.
func (s *server) gatherHolders(into entries) {
	p := holdersPart
	if s.holders.memory == nil {
		p = lastKnownPart
	}
	for _, d := range s.deployment.Definitions {
		id := d.Alias.Canonical()
		record, ok := s.holders.lastKnown(id)
		if last, has := s.journal.holders[id]; ok && (!has || last.Version != record.Version || len(last.Holders) != len(record.Holders)) {
			into.set(p, string(id), encoded(record.Holders))
			s.journal.holders[id] = record
		}
	}
}

// saveCalls is the last write, once the adapter is closed.
func (s *server) saveCalls() error {
	var errs [3]error
	calls := map[string][]byte{}
	calls[machineKey], errs[0] = s.machine.Snapshot()
	calls[adapterKey], errs[1] = s.adapter.Snapshot()
	if s.relay != nil && s.relay.Stats().Channels > 0 {
		calls[mediaKey], errs[2] = s.relay.Snapshot()
	}
	err := errors.Join(errs[:]...)
	if err == nil {
		s.journal.unwritten[callsPart] = calls
	}
	return errors.Join(err, s.writeJournal())
}

func (j *journal) isSound() bool { return !j.failing.Load() }
