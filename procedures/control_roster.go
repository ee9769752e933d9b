package procedures

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A roster is the participants of a group call and the legs to them. Call control
// has one for each group call, and alias control for each that it relays.
type roster struct {
	callHeader
	Request callRequest `json:"request"`
	// Cancellation is the latest end of an emergency or imminent peril.
	Cancellation    cancellation   `json:"change,omitzero"`
	AcknowledgeCall bool           `json:"acknowledge_call,omitempty"`
	Participants    []*participant `json:"members,omitempty"`
	// Aliases are those whose holders belong in the call, and Holders who
	// those were when last heard.
	Aliases []flows.Alias                            `json:"aliases,omitempty"`
	Holders map[flows.Alias]orderedSet[flows.UserID] `json:"holders,omitempty"`

	// OwnMedia says that each invitee's leg has media of its own.
	OwnMedia bool `json:"own_media,omitempty"`
	// OneFormat says that the offer has been narrowed to the format that all are to use.
	OneFormat bool `json:"one_format,omitempty"`

	e     *serverCore
	owner rosterOwner
	index map[flows.UserID]*participant
	// all and required count the participants in each state.
	all, required [participantStates]int
	requiredList  []*participant
}

// A rosterOwner is a group call at either server.
type rosterOwner interface {
	legOwner
	// originator is whom an invitation or a notice names if it is sent now.
	originator() originator
	// attendanceOf takes word that a user has joined or left.
	attendanceOf(user flows.UserID)
}

// adopt makes the derived state, of a new roster or a restored one.
func (r *roster) adopt(e *serverCore, owner rosterOwner) {
	r.e, r.owner, r.index = e, owner, make(map[flows.UserID]*participant, len(r.Participants))
	for _, p := range r.Participants {
		if p.OptedOutV1 && p.State == absent {
			p.State = optedOut
		}
		p.OptedOutV1 = false
		r.enrol(p)
	}
}

func (r *roster) enrol(p *participant) {
	r.index[p.User] = p
	r.all[p.State]++
	if p.Required {
		r.required[p.State]++
		r.requiredList = append(r.requiredList, p)
	}
}

// expect makes room for n more participants, and their invitations.
func (r *roster) expect(n int) {
	if n > len(r.index) {
		index := make(map[flows.UserID]*participant, len(r.index)+n)
		maps.Copy(index, r.index)
		r.index = index
	}
	r.Participants = slices.Grow(r.Participants, n)
	r.e.expectClients(n)
	r.e.out.Messages = slices.Grow(r.e.out.Messages, n)
}

// participant finds a user's record, or starts one. Only a new one can be required.
func (r *roster) participant(user flows.UserID, required bool) *participant {
	p := r.index[user]
	if p == nil {
		p = &participant{User: user, Required: required}
		r.Participants = append(r.Participants, p)
		r.enrol(p)
	}
	return p
}

// stepParticipant is the one way in which a participant's state changes.
func (r *roster) stepParticipant(p *participant, on trigger) bool {
	from := p.State
	if !participantTransitions.step(&p.State, on) {
		return false
	}
	r.all[from]--
	r.all[p.State]++
	if p.Required {
		r.required[from]--
		r.required[p.State]++
	}
	if (from == joined) != (p.State == joined) {
		r.owner.attendanceOf(p.User)
	}
	if !p.present() {
		*p = participant{User: p.User, State: p.State, ViaAlias: p.ViaAlias, Required: p.Required}
	}
	return true
}

// invitable reports whether late entry applies to the user (TS 23.379 10.6.2.3.1.1.4).
func (r *roster) invitable(user flows.UserID) bool {
	p := r.index[user]
	return p == nil || participantTransitions.allows(p.State, onInvite)
}

// notRemoved lists those who are in the call, or could be.
func (r *roster) notRemoved() (users []flows.UserID) {
	for _, p := range r.Participants {
		if p.State != removed {
			users = append(users, p.User)
		}
	}
	return users
}

// seatsTaken counts those who are present.
func (r *roster) seatsTaken() int { return r.all[requesting] + r.all[invited] + r.all[joined] }

// invitation writes the elements of the call's invitations, and returns their details.
func (r *roster) invitation(s *elements.Set) flows.Details {
	o := r.owner.originator()
	r.Request.fill(s, r.Urgency)
	o.fill(s, r.Urgency)
	r.Target.fill(s)
	s.AcknowledgementRequired = r.AcknowledgeCall
	d := o.details()
	if d.RequestedPriority = r.Request.Priority; r.Kind == ChatCall {
		d.SessionType = flows.SessionChat
	}
	return d
}

// reserveMedia gets media for those of some users who can be invited.
func (r *roster) reserveMedia(users ...flows.UserID) flows.Cause {
	for _, user := range users {
		if !r.OwnMedia || !r.invitable(user) {
			continue
		}
		if cause := r.e.reserveMedia(r.ID, r.Urgency, flows.Client(user)); cause.Refuses() {
			return cause
		}
	}
	return flows.Cause{}
}

// invite leaves absent a user for whom there are no ports.
func (r *roster) invite(p *participant) {
	if r.reserveMedia(p.User).Refuses() || !r.stepParticipant(p, onInvite) {
		return
	}
	var s elements.Set
	details := r.invitation(&s)
	s.SDPOffer = r.e.offerTo(p.User, s.SDPOffer)
	s.Addressee, p.briefing = p.User, briefing{Told: r.Urgency}
	t := flows.TableGroupCallRequestToClient
	switch {
	case r.Kind == AdHocCall:
		t = flows.TableAdHocGroupCallRequestToClient
		p.Outdated = s.Alert == flows.Some(true) // The table has no alert, so a notice follows.
	case r.Urgency != Normal:
		t = urgentTables[r.Urgency].request
	case r.Kind == GroupBroadcastCall:
		t = flows.TableGroupBroadcastGroupCallRequestToClient
	}
	p.leg, _ = r.e.invite(r.owner, invitation{flows.Client(p.User), r.ID, r.e.build(t, &s), r.Urgency, r.e.Timers.Ring, details}, &s)
}

// A notice takes someone from an urgency to the call's own.
type notice struct {
	elements.Set
	table   flows.Table
	cause   flows.Cause
	details flows.Details
}

func (r *roster) notice(from Urgency) (n notice) {
	r.Target.fill(&n.Set)
	if r.Urgency != Normal {
		o := r.owner.originator()
		o.fill(&n.Set, r.Urgency)
		n.table, n.details = urgentTables[r.Urgency].request, o.details()
		return n
	}
	n.Caller, n.CallerAlias, n.Alert = r.Cancellation.By, r.Cancellation.As, trueIf(r.Cancellation.Alert)
	n.table, n.cause, n.details.AlertOwner = urgentTables[from].cancel, r.Cancellation.cause(), r.Cancellation.AlertOwner
	return n
}

// tell sends a notice outside any call leg.
func (r *roster) tell(user flows.UserID, from Urgency) {
	n := r.notice(from)
	annotate(r.e.tell(flows.Client(user), n.table, &n.Set), n.details).Cause = n.cause
}

// inform tells a participant what they have yet to learn of the call's urgency: a
// change on their leg, and a further originator by a message (TS 24.379 10.1.1.4.7 step 6c).
func (r *roster) inform(p *participant) {
	if p.State != joined || p.leg == nil || !p.lags(r.Urgency) {
		return
	}
	told := p.Told
	if p.briefing = (briefing{Told: r.Urgency}); told == r.Urgency {
		r.tell(p.User, told)
		return
	}
	n := r.notice(told)
	n.SDPOffer = p.leg.reoffer()
	p.leg.update(n.table, &n.Set, r.Urgency, n.details).Cause = n.cause
}

// offerAgain gives the offer that the call now has to those whom it concerns.
func (r *roster) offerAgain() {
	for _, p := range r.Participants {
		r.offerAgainTo(p)
	}
}

func (r *roster) offerAgainTo(p *participant) {
	if l := p.leg; p.State == joined && l != nil && r.outdates(l) {
		l.offerMedia(r.e.offerTo(p.User, r.Request.Offer), r.Urgency)
	}
}

// outdates reports whether a leg has another format than the call or, without floor
// control, is that of an invitee who has the initiator's former description.
func (r *roster) outdates(l *leg) bool {
	ours := cmp.Or(l.Offering, l.Local)
	if r.e.FloorControl {
		return r.OneFormat && !sameFormat(media.WithFormatOf(ours, l.Remote), r.Request.Offer)
	}
	return l.Outgoing && !sameMedia(ours, l.own(r.Request.Offer))
}

// outdate notes that all but a new originator have yet to hear of them.
func (r *roster) outdate(originator flows.UserID) {
	for _, p := range r.Participants {
		p.Outdated = p.present() && p.User != originator
	}
}

// tellUrgency tells the participants on their legs, and those who are away by a
// message (TS 24.379 6.3.3.1.11). The invited are told once they have accepted.
// Where alias control relays the call, the holders who are away are its to tell.
func (r *roster) tellUrgency(from Urgency, holdersRelayed bool) {
	var asker flows.UserID
	if r.Urgency != Normal {
		asker = r.owner.originator().User
	} else if !r.Cancellation.TimedOut {
		asker = r.Cancellation.By
	}
	for _, p := range r.Participants {
		if p.User != asker || r.Urgency == Normal {
			r.inform(p)
		}
		toldByRelay := holdersRelayed && p.ViaAlias && p.User != r.Request.Caller
		if p.away() && p.User != asker && !toldByRelay && max(from, r.Urgency) != Normal {
			r.tell(p.User, from)
		}
	}
}

// setHolders takes an alias's holders, and returns who has gained and lost it.
func (r *roster) setHolders(alias flows.Alias, holders orderedSet[flows.UserID]) (gained, lost []flows.UserID) {
	if r.Holders == nil {
		r.Holders = map[flows.Alias]orderedSet[flows.UserID]{}
	}
	before := r.Holders[alias]
	r.Holders[alias] = holders
	gained = holders.without(before)
	for _, user := range gained {
		if p := r.index[user]; p != nil {
			p.Lapsed = false
		}
	}
	return gained, before.without(holders)
}

func (r *roster) isHolder(user flows.UserID) bool {
	return slices.ContainsFunc(r.Aliases, func(alias flows.Alias) bool { return r.Holders[alias].has(user) })
}

// closeAll ends the leg of every participant.
func (r *roster) closeAll(cause flows.Cause) {
	r.e.out.Messages = slices.Grow(r.e.out.Messages, r.all[joined]+r.all[invited])
	for _, p := range r.Participants {
		p.leg.close(cause)
	}
}

func (r *roster) attach(l *leg) { r.participant(l.Member, false).leg = l }

func (r *roster) wellFormed() bool { return !slices.Contains(r.Participants, nil) }

// originatorV1 gathers what a snapshot of the first release holds of the user
// who raised the call's urgency. It kept that where the cancellation now is.
func (r *roster) originatorV1(user flows.UserID) originator {
	o := originator{User: user}
	if r.Request.Caller == user {
		o = originatorOf(&r.Request)
	}
	if r.Cancellation.By == user {
		o.Alias, o.Alert = cmp.Or(r.Cancellation.As, o.Alias), o.Alert || r.Cancellation.Alert
	}
	return o
}
