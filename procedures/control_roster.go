package procedures

import (
	"maps"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A presence says where a member stands in a group call.
type presence uint8

const (
	absent    presence = iota // may be invited
	asking                    // the initiator, not yet answered
	invited                   // has yet to answer
	joined                    // takes part
	dismissed                 // no longer belongs to the group
	presences
)

var presenceNames = names[presence]{"presence", []string{"absent", "asking", "invited", "joined", "dismissed"}}

func (p presence) MarshalText() ([]byte, error) { return []byte(presenceNames.of(p)), nil }

func (p *presence) UnmarshalText(text []byte) error { return presenceNames.parse(text, p) }

// A member is a user whom a group call has had to do with.
type member struct {
	User     flows.UserID `json:"user"`
	Alias    flows.Alias  `json:"alias,omitempty"`
	Presence presence     `json:"presence"`
	// OptedOut says that they declined or left, and are not invited again.
	OptedOut bool `json:"opted_out,omitempty"`
	// Reached says that they are in the call only through an alias or criteria.
	Reached bool `json:"reached,omitempty"`
	// Relayed says that their leg is with alias control.
	Relayed  bool `json:"relayed,omitempty"`
	Required bool `json:"required,omitempty"`
	// Told is the urgency that their client believes the call to have.
	Told Urgency `json:"told,omitzero"`

	leg *leg
}

// A stateChange is the latest change of a group call's urgency, as members are told of it.
type stateChange struct {
	By    flows.UserID `json:"by,omitempty"`
	As    flows.Alias  `json:"as,omitempty"`
	Alert bool         `json:"alert,omitempty"`
	// TimedOut says that By did not ask for it, and so must be told too.
	TimedOut bool `json:"timed_out,omitempty"`
}

// notice is the flow that takes a member from one urgency to another.
func (c stateChange) notice(t Target, from, to Urgency, s *elements.Set) flows.Table {
	t.fill(s)
	s.Caller, s.CallerAlias = c.By, c.As
	if to == Normal {
		s.Alert = when(c.Alert, flows.Some(true))
		return urgentTables[from].cancel
	}
	setUrgency(s, to, c.Alert)
	return urgentTables[to].request
}

func (c stateChange) cause() flows.Cause { return because(when(c.TimedOut, reasonStateTimeout)) }

// A roster is the members of a group call and the legs to them. Call control
// has one for each group call, and alias control for each that it relays.
type roster struct {
	callHeader
	Request         callRequest `json:"request"`
	Change          stateChange `json:"change,omitzero"`
	AcknowledgeCall bool        `json:"acknowledge_call,omitempty"`
	Members         []*member   `json:"members,omitempty"`
	// Aliases are those whose holders belong in the call, and Holders who
	// those were when last heard.
	Aliases []flows.Alias                            `json:"aliases,omitempty"`
	Holders map[flows.Alias]orderedSet[flows.UserID] `json:"holders,omitempty"`

	e     *engine
	owner legOwner
	index map[flows.UserID]*member
	// all and required count the members in each presence.
	all, required [presences]int
	requiredList  []*member
}

// adopt makes the derived state, of a new roster or a restored one.
func (a *roster) adopt(e *engine, owner legOwner) {
	a.e, a.owner, a.index = e, owner, make(map[flows.UserID]*member, len(a.Members))
	for _, m := range a.Members {
		a.enrol(m)
	}
}

func (a *roster) enrol(m *member) {
	a.index[m.User] = m
	a.all[m.Presence]++
	if m.Required {
		a.required[m.Presence]++
		a.requiredList = append(a.requiredList, m)
	}
}

// expect makes room for n more members, and their invitations.
func (a *roster) expect(n int) {
	if n > len(a.index) {
		index := make(map[flows.UserID]*member, len(a.index)+n)
		maps.Copy(index, a.index)
		a.index = index
	}
	a.Members = slices.Grow(a.Members, n)
	a.e.expectClients(n)
	a.e.out.Messages = slices.Grow(a.e.out.Messages, n)
}

// member finds a user's record, or starts one. Only a new one can be required.
func (a *roster) member(user flows.UserID, required bool) *member {
	m := a.index[user]
	if m == nil {
		m = &member{User: user, Required: required}
		a.Members = append(a.Members, m)
		a.enrol(m)
	}
	return m
}

func (a *roster) move(m *member, to presence) {
	a.all[m.Presence]--
	a.all[to]++
	if m.Required {
		a.required[m.Presence]--
		a.required[to]++
	}
	if m.Presence = to; !m.present() {
		m.leg, m.Relayed, m.Alias, m.Told = nil, false, "", Normal
	}
}

// present reports whether the member has, or is about to have, a part in the call.
func (m *member) present() bool { return m.Presence != absent && m.Presence != dismissed }

// invitable reports whether late entry applies to the user (TS 23.379 10.6.2.3.1.1.4).
func (a *roster) invitable(user flows.UserID) bool {
	m := a.index[user]
	return m == nil || !m.present() && !m.OptedOut
}

// requestElements are those of the call's invitations.
func (a *roster) requestElements(s *elements.Set) {
	a.Request.fill(s, a.Urgency)
	a.Target.fill(s)
	s.AcknowledgementRequired = a.AcknowledgeCall
	if a.Urgency != Normal {
		s.Location = a.Request.shownLocation()
	}
}

func (a *roster) invite(m *member) {
	var s elements.Set
	a.requestElements(&s)
	s.Addressee = m.User
	t := flows.TableGroupCallRequestToClient
	switch {
	case a.Kind == AdHocCall:
		t = flows.TableAdHocGroupCallRequestToClient
	case a.Urgency != Normal:
		t = urgentTables[a.Urgency].request
	case a.Kind == GroupBroadcastCall:
		t = flows.TableGroupBroadcastGroupCallRequestToClient
	}
	a.move(m, invited)
	m.Told, m.OptedOut = a.Urgency, false
	m.leg, _ = a.e.invite(a.owner, invitation{flows.Client(m.User), a.ID, a.e.build(t, &s), a.Urgency, a.e.Timers.Ring}, &s)
}

// turnedDown notes a failed invitation. Silence and being busy are not the user's choice.
func (a *roster) turnedDown(m *member, cause flows.Cause) {
	m.OptedOut = cause.Warning == flows.WarningDeclined || cause.Status == flows.StatusDecline ||
		cause.Status == flows.StatusForbidden
	a.move(m, absent)
}

// inform tells a participant of the call's urgency if their client does not
// know it, or in any case.
func (a *roster) inform(m *member, always bool) {
	if m.Presence != joined || m.leg == nil || m.Told == a.Urgency && !always {
		return
	}
	var s elements.Set
	t := a.Change.notice(a.Target, m.Told, a.Urgency, &s)
	s.SDPOffer, m.Told = m.leg.reoffer(), a.Urgency
	m.leg.update(t, &s, a.Urgency).Cause = a.Change.cause()
}

// changeUrgency tells the participants on their legs, and absent members by a
// message (TS 24.379 6.3.3.1.11). The invited are told once they have accepted.
// Where alias control relays the call, the holders are its to tell.
func (a *roster) changeUrgency(to Urgency, change stateChange, holdersRelayed bool) {
	from := a.Urgency
	a.Urgency, a.Change = to, change
	for _, m := range a.Members {
		asked := m.User == change.By && !change.TimedOut
		if !asked || to == Normal {
			a.inform(m, to != Normal)
		}
		toldByOthers := holdersRelayed && m.Reached
		if m.Presence == absent && !asked && !toldByOthers && max(from, to) != Normal {
			var s elements.Set
			a.e.tell(flows.Client(m.User), change.notice(a.Target, from, to, &s), &s).Cause = change.cause()
		}
	}
}

// setHolders takes an alias's holders, and returns who has gained it and which
// of those who were reached through it hold no alias of the call any more.
func (a *roster) setHolders(alias flows.Alias, holders orderedSet[flows.UserID]) (gained []flows.UserID, lost []*member) {
	if a.Holders == nil {
		a.Holders = map[flows.Alias]orderedSet[flows.UserID]{}
	}
	before := a.Holders[alias]
	a.Holders[alias] = holders
	for _, user := range before.without(holders) {
		if m := a.index[user]; m != nil && m.Reached && !a.isHolder(user) {
			lost = append(lost, m)
		}
	}
	return holders.without(before), lost
}

func (a *roster) isHolder(user flows.UserID) bool {
	return slices.ContainsFunc(a.Aliases, func(alias flows.Alias) bool { return a.Holders[alias].has(user) })
}

// closeAll ends the leg of every member.
func (a *roster) closeAll(cause flows.Cause) {
	a.e.out.Messages = slices.Grow(a.e.out.Messages, a.all[joined]+a.all[invited])
	for _, m := range a.Members {
		m.leg.close(cause)
	}
}

func (a *roster) attach(l *leg) { a.member(l.Member, false).leg = l }

func (a *roster) wellFormed() bool { return !slices.Contains(a.Members, nil) }
