package procedures

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/stored"
)

// The JSON keys of a record are a stored format, as those of a snapshot are.
const recordVersion = 1

// A savedRecord is the value of a Record. It has one of the three parts.
type savedRecord struct {
	Version int           `json:"version"`
	User    *lastingUser  `json:"user,omitempty"`
	Alias   *lastingAlias `json:"alias,omitempty"`
	State   *lastingState `json:"state,omitempty"`
}

type lastingUser struct {
	ID         flows.UserID                  `json:"id"`
	ClientID   flows.ClientID                `json:"client_id,omitempty"`
	AnswerMode flows.CommencementMode        `json:"answer_mode,omitempty"`
	Groups     map[flows.GroupID]bool        `json:"groups,omitempty"`
	PeerGroups []flows.GroupID               `json:"peer_groups,omitempty"`
	Bindings   map[flows.GroupID]flows.Alias `json:"bindings,omitempty"`
}

type lastingAlias struct {
	ID      flows.Alias              `json:"id"`
	Holders orderedSet[flows.UserID] `json:"holders"`
}

type lastingState struct {
	UrgentState
	// Rank orders the states by age.
	Rank        serial       `json:"rank"`
	Originators []originator `json:"originators"`
	Unheard     bool         `json:"unheard,omitempty"`
	Timeout     time.Time    `json:"timeout,omitzero"`
}

func (s *Server) saveUser(id flows.UserID) *lastingUser {
	served := s.settingsOf(id)
	u := &lastingUser{id, served.ClientID, served.AnswerMode, served.Groups, s.peerGroups.sorted(id), s.bindings[id]}
	if u.ClientID == "" && u.AnswerMode == "" && len(u.Groups)+len(u.PeerGroups)+len(u.Bindings) == 0 {
		return nil
	}
	return u
}

func (sub *aliasSubscription) saveVerified() *lastingAlias {
	if sub == nil || !sub.Verifies || sub.Holders.IsZero() {
		return nil
	}
	return &lastingAlias{sub.Alias, sub.Holders}
}

func (u *urgentState) saveLasting() *lastingState {
	if u == nil {
		return nil
	}
	return &lastingState{u.UrgentState, u.Serial, u.Originators, u.Unheard, u.Timeout.due.UTC()}
}

// RestoreRecords gives a new server, before its first input, what ChangedRecords
// returned to an earlier one. Of several records with one key, the last counts. A
// time-out that has passed fires at the next Advance. A record that is damaged or
// newer gives ErrDamagedSnapshot or ErrNewerSnapshot, and nothing changes.
func (s *Server) RestoreRecords(records []Record) error {
	if s.Stats() != (Stats{}) {
		return errors.New("restoring records: the server is in use")
	}
	latest := map[string][]byte{}
	for _, r := range records {
		latest[r.Key] = r.Value
	}
	var all []savedRecord
	for _, key := range slices.Sorted(maps.Keys(latest)) {
		if latest[key] == nil {
			continue
		}
		r, err := openRecord(key, latest[key])
		if err != nil {
			return fmt.Errorf("record %q: %w", key, err)
		}
		all = append(all, r)
	}
	slices.SortStableFunc(all, func(a, b savedRecord) int { return cmp.Compare(a.rank(), b.rank()) })
	for _, r := range all {
		s.restoreRecord(r)
		key, _ := r.key() // It has been checked.
		s.ledger.give(key, latest[key.String()])
	}
	s.ledger.suspect = nil
	return nil
}

func openRecord(name string, value []byte) (r savedRecord, _ error) {
	var header struct{ Version int }
	switch err := json.Unmarshal(value, &header); {
	case err != nil:
		return r, damaged(err)
	case header.Version < 1:
		return r, damaged(errors.New("it has no version"))
	case header.Version > recordVersion:
		return r, fmt.Errorf("%w: it has version %d, and this one reads up to %d", ErrNewerSnapshot, header.Version, recordVersion)
	}
	if err := stored.DecodeStrictly(value, &r); err != nil {
		return r, damaged(err)
	}
	key, err := r.key()
	if err == nil && key.String() != name {
		err = fmt.Errorf("it has the value of %q", key)
	}
	return r, damaged(err)
}

// key also says what is wrong with the record.
func (r savedRecord) key() (recordKey, error) {
	switch {
	case r.User != nil && r.Alias == nil && r.State == nil:
		return recordKey{user: r.User.ID}, r.User.ID.Validate()
	case r.Alias != nil && r.User == nil && r.State == nil:
		return recordKey{alias: r.Alias.ID}, r.Alias.ID.Validate()
	case r.State != nil && r.User == nil && r.Alias == nil:
		u := urgentState{UrgentState: r.State.UrgentState}
		return recordKey{state: u.key()}, r.State.check()
	}
	return recordKey{}, errors.New("it is not one user, alias or state")
}

func (u *lastingState) check() error {
	switch t := u.Target; {
	case t == Target{}, t != Target{Group: t.Group} && t != Target{Alias: t.Alias} && t != Target{User: t.User}:
		return errors.New("the state does not have one target")
	case u.Urgency == Normal || len(u.Originators) == 0:
		return errors.New("the state lacks its urgency or its originator")
	}
	return u.By.Validate()
}

func (r savedRecord) rank() serial {
	if r.State == nil {
		return 0
	}
	return r.State.Rank
}

func (s *Server) restoreRecord(r savedRecord) {
	switch {
	case r.User != nil:
		s.restoreUser(r.User)
	case r.State != nil:
		s.adoptState(&urgentState{
			Serial: s.nextSerial(), UrgentState: r.State.UrgentState, Originators: r.State.Originators,
			Unheard: r.State.Unheard, Timeout: timer{due: r.State.Timeout},
		})
	case s.config.Holdings == nil:
		// The holders are in doubt until alias control answers a renewal, which is overdue.
		s.adoptSubscription(&aliasSubscription{
			Serial: s.nextSerial(), Alias: r.Alias.ID, Holders: r.Alias.Holders,
			Verifies: true, Stale: true, Refresh: timer{due: time.Unix(0, 0)},
		})
	}
}

func (s *Server) restoreUser(u *lastingUser) {
	*s.servedUser(u.ID) = servedUser{ClientID: u.ClientID, AnswerMode: u.AnswerMode, Groups: u.Groups}
	for _, group := range u.PeerGroups {
		s.peerGroups.set(u.ID, group, true)
	}
	if len(u.Bindings) > 0 {
		s.bindings[u.ID] = u.Bindings
	}
}
