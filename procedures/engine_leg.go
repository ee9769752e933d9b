package procedures

import (
	"cmp"
	"fmt"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A leg is one end of a call's dialog with one peer. It deals with time-outs,
// duplicates and crossing messages, so that its owner sees one outcome of the
// request and one end. Once closed it has no owner, and sees its release through
// by itself.
type leg struct {
	Serial serial `json:"serial"`
	Owner  serial `json:"owner,omitempty"`
	route
	Call  flows.CallID `json:"call,omitempty"`
	State state        `json:"state"`
	// Opening is the table of the request that opened the leg. It decides the
	// tables of all that follows.
	Opening  flows.Table `json:"opening"`
	Outgoing bool        `json:"outgoing,omitempty"`
	// Relay marks a relay leg, on which alias control reports for many holders.
	Relay bool `json:"trunk,omitempty"`
	legNames
	// Local is the description that we sent, Remote the peer's latest.
	Local  flows.SDP `json:"local,omitempty"`
	Remote flows.SDP `json:"remote,omitempty"`
	// Media is nil unless the leg has an address or an SSRC of its own.
	Media *legMedia `json:"media,omitempty"`
	// Offering is a changed offer of ours that awaits its answer.
	Offering flows.SDP `json:"offering,omitempty"`
	// Session is the session timer, and Proposed the one that the peer's
	// unanswered request would set. While the leg is established, Timer serves it.
	Session  sessionTimer `json:"session,omitzero"`
	Proposed sessionTimer `json:"proposed,omitzero"`
	Repeat   *repeatable  `json:"repeat,omitempty"`
	// Sent and Received are the sequence numbers of the latest updates.
	Sent     uint32 `json:"sent,omitempty"`
	Received uint32 `json:"received,omitempty"`
	// Asked is kept only where the host hears of the peer's requests.
	Asked legRequest `json:"asked,omitzero"`

	// Reason, Removal and Repeats describe the release in progress.
	Reason  flows.Reason `json:"reason,omitempty"`
	Removal bool         `json:"removal,omitempty"`
	Repeats int          `json:"repeats,omitempty"`
	Timer   timer        `json:"timer,omitzero"`

	e          *engine
	owner      legOwner
	prev, next *leg // the other legs of the same client
}

// legNames are the identities that the flows on a leg repeat.
type legNames struct {
	Caller      flows.UserID   `json:"caller,omitempty"`
	CallerAlias flows.Alias    `json:"caller_alias,omitempty"`
	Callee      flows.UserID   `json:"callee,omitempty"`
	CalledAlias flows.Alias    `json:"called_alias,omitempty"`
	Users       []flows.UserID `json:"users,omitempty"`
	Group       flows.GroupID  `json:"group,omitempty"`
	// Member is the user at the client's end, or for whom a server speaks.
	Member      flows.UserID `json:"member,omitempty"`
	MemberAlias flows.Alias  `json:"member_alias,omitempty"`
}

func namesIn(s *elements.Set) legNames {
	return legNames{s.Caller, s.CallerAlias, s.Callee, s.CalledAlias, s.Users, s.Group, s.Member, s.MemberAlias}
}

func (n *legNames) fill(s *elements.Set) {
	s.Caller, s.CallerAlias, s.Callee, s.CalledAlias = n.Caller, n.CallerAlias, n.Callee, n.CalledAlias
	s.Users, s.Group, s.Member, s.MemberAlias = n.Users, n.Group, n.Member, n.MemberAlias
}

// name takes the callee or the group ID that only a response could give.
func (n *legNames) name(callee flows.UserID, group flows.GroupID) {
	if n.Callee == "" && callee != "" && callee.Validate() == nil {
		n.Callee, n.Users = callee, nil
	}
	if n.Group == "" && n.CalledAlias == "" && group != "" && group.Validate() == nil {
		n.Group = group
	}
}

// A legOwner is a call. After refused or released, the leg is no longer its own.
type legOwner interface {
	id() serial
	// identify gives the host's name for the call, if it has one, and its kind.
	identify() (flows.CallID, CallKind)
	// progressed takes a provisional response to an outgoing leg, or a report
	// that comes before a relay leg is established.
	progressed(l *leg, in *input)
	accepted(l *leg, in *input)
	// refused ends an outgoing leg that was never established. If no response
	// did that, in is nil.
	refused(l *leg, cause flows.Cause, in *input)
	// released ends any other leg that the peer has left.
	released(l *leg, cause flows.Cause)
	// updated takes any other flow on an established leg.
	updated(l *leg, in *input)
}

// offer makes the leg on which a request for a call has come. Unless we are
// the invited client, the user on it is the request's sender.
func (e *engine) offer(owner legOwner, call flows.CallID, in *input) *leg {
	l := &leg{
		Serial: e.nextSerial(), Owner: owner.id(), route: in.route, Call: call, State: idle,
		Opening: in.table, legNames: namesIn(&in.Set), Remote: in.SDPOffer, Proposed: e.agree(in.message.SessionTimer),
		Media: e.takeMedia(in.route.Peer),
	}
	if l.Member, l.MemberAlias = e.self.User(), ""; l.Member == "" {
		l.Member, l.MemberAlias = in.sender(), in.senderAlias()
	}
	if l.step(onRequest) {
		e.adoptLeg(l, owner)
		l.noteRequest(in)
	}
	return l
}

// An invitation is a request that opens a leg.
type invitation struct {
	to      flows.Party
	call    flows.CallID
	flow    flows.Flow
	urgency Urgency
	wait    time.Duration
	details flows.Details
}

// invite opens a leg with a flow made of s. The envelope is the caller's to add to.
func (e *engine) invite(owner legOwner, i invitation, s *elements.Set) (*leg, *flows.Message) {
	n := e.nextSerial()
	l := &leg{
		Serial: n, Owner: owner.id(), route: e.newRoute(i.to, n), Call: i.call, State: idle,
		Opening: i.flow.Table(), Outgoing: true, legNames: namesIn(s), Local: s.SDPOffer, Media: e.takeMedia(i.to),
	}
	l.Member = cmp.Or(i.to.User(), s.Member, s.Caller)
	if l.step(onInvite) {
		e.adoptLeg(l, owner)
		e.start(&l.Timer, i.wait)
	}
	if e.answerMode != nil && l.toClient() && l.Opening != flows.TableFirstToAnswerCallRequestToClient {
		i.details.Commencement = cmp.Or(i.details.Commencement, e.answerMode(l.Member)) // TS 24.379 6.3.2.2.5.2 step 8
	}
	m := annotate(e.post(l.route, l.ownOffer(i.flow)), i.details)
	m.Call, m.ResourcePriority, m.SessionTimer.Seconds = i.call, e.Priorities.of(i.urgency), e.sessionSeconds()
	return l, m
}

func (e *engine) adoptLeg(l *leg, owner legOwner) {
	l.e, l.owner = e, owner
	e.addLeg(l)
	if e.timers.bind(&l.Timer, l, l.Serial, 0); l.Repeat != nil {
		l.Repeat.adopt(l)
	}
}

// drop forgets a leg that has ended.
func (l *leg) drop() {
	if l.e.timers.stop(&l.Timer); l.Repeat != nil {
		l.e.timers.stop(&l.Repeat.Timer)
	}
	l.e.removeLeg(l)
	l.e.remember(l.route)
}

// disown parts the leg from its owner and its media, and returns who the owner was.
func (l *leg) disown() legOwner {
	owner := l.owner
	l.e.freeMedia(l.Media)
	l.owner, l.Owner, l.Media = nil, 0, nil
	return owner
}

func (l *leg) toPeer() bool { return l.Peer.Role == flows.RoleServer }

func (l *leg) toClient() bool { return l.Peer.Role == flows.RoleClient }

func (l *leg) send(t flows.Table, s *elements.Set) *flows.Message {
	m := l.e.send(l.route, t, s)
	m.Call = l.Call
	return m
}

// sendNames sends a flow that holds nothing but the leg's identities.
func (l *leg) sendNames(t flows.Table) *flows.Message {
	var s elements.Set
	l.fill(&s)
	return l.send(t, &s)
}

// pass sends on, as table t, what another party has said, if that is valid on this leg.
func (l *leg) pass(t flows.Table, in *input) bool {
	accepts := in.class.part == partResponse && !in.refuses() && l.State == established
	if accepts && in.SDPAnswer != "" {
		in.SDPAnswer = media.Revise(l.Local, l.own(in.SDPAnswer))
	}
	m := flows.Message{From: l.e.self, To: l.Peer, Leg: l.Leg, Call: l.Call, Flow: l.e.build(t, &in.Set), Cause: in.message.Cause}
	if err := m.Validate(); err != nil {
		l.e.discard(in, fmt.Errorf("%w: %w", ErrMalformed, err))
		return false
	}
	if accepts {
		l.Local = cmp.Or(in.SDPAnswer, l.Local)
		l.settleSessionTimer(annotate(&m, flows.Details{SDP: in.SDPAnswer}))
	} else if in.refuses() {
		l.e.reportRefusal(l.asked(""), in.refusal())
		annotate(&m, flows.Details{Alert: in.details.Alert, Emergency: in.details.Emergency})
	}
	l.e.out.Messages = append(l.e.out.Messages, m)
	return true
}

// update sends a request on an established leg.
func (l *leg) update(t flows.Table, s *elements.Set, urgency Urgency, d flows.Details) *flows.Message {
	if offer := cmp.Or(s.SDPOffer, d.SDP); offer != "" && !l.Relay {
		s.SDPOffer = l.makeOffer(offer)
	}
	if d.SDP != "" {
		d.SDP = cmp.Or(s.SDPOffer, d.SDP)
	}
	m := annotate(l.send(t, s), d)
	m.Sequence, m.ResourcePriority = l.nextSequence(), l.e.Priorities.of(urgency)
	if c := classes[t]; urgency == Normal && (c.cancels != Normal || c.family == oneToOneCall) {
		m.ResourcePriority = cmp.Or(m.ResourcePriority, "mcpttp.0") // TS 24.379 6.3.3.1.6 step 4a
	}
	l.keepForRepeat()
	return m
}

func (l *leg) nextSequence() uint32 {
	l.Sent++
	return l.Sent
}

// accept answers an offered leg with the response made of s, which the caller
// has filled from the leg. It returns nil if the leg is not offered.
func (l *leg) accept(s *elements.Set, cause flows.Cause, report flows.Relay) *flows.Message {
	if !l.step(onAccept) {
		return nil
	}
	l.e.timers.stop(&l.Timer)
	s.SDPAnswer = l.own(s.SDPAnswer)
	l.Local = s.SDPAnswer
	if l.toClient() && classes[l.Opening].urgency != Normal {
		s.Member, s.MemberAlias = "", "" // These tables name a responder only on the way to the server.
	}
	m := l.e.grant(l.route, l.Opening, s)
	if m.Call, m.Cause, m.Relay = l.Call, cause, report; l.Relay {
		m.Sequence = l.nextSequence()
	}
	l.settleSessionTimer(m)
	return m
}

// refuse ends an offered leg.
func (l *leg) refuse(cause flows.Cause) {
	var s elements.Set
	l.fill(&s)
	l.refuseWith(&s, cause)
}

func (l *leg) refuseWith(s *elements.Set, cause flows.Cause) {
	l.e.reportRefusal(l.asked(l.Caller), asRefusal(cause))
	l.e.deny(l.route, classes[l.Opening].response, s, asRefusal(cause)).Call = l.Call
	l.finalise()
}

// finalise ends an offered leg whose final response has been sent.
func (l *leg) finalise() {
	if l.step(onRefuse) {
		l.disown()
		l.drop()
	}
}

// grant accepts a request that came on an established leg.
func (l *leg) grant(in *input, s *elements.Set, cause flows.Cause) {
	if s.SDPAnswer = l.own(s.SDPAnswer); s.SDPAnswer != "" && !l.Relay {
		s.SDPAnswer = media.Revise(l.Local, s.SDPAnswer)
		l.Local, l.Remote = s.SDPAnswer, in.SDPOffer
	}
	m := annotate(l.e.grant(l.route, in.table, s), flows.Details{SDP: s.SDPAnswer})
	m.Call, m.Cause = l.Call, cause
	l.settleSessionTimer(m)
}

// notifyAlertStands follows warning 149 to a cancel (TS 24.379 6.3.3.1.18).
func (l *leg) notifyAlertStands(user flows.UserID) {
	cancel := l.asked(user)
	cancel.Request = flows.TableEmergencyAlertCancelRequest
	l.e.reportRefusal(cancel, causeNotAuthorised)
	l.send(flows.TablePriorityNotice, &elements.Set{Addressee: user, Alert: flows.Some(true)})
}

// notifyAlertRefused follows warning 149 (TS 24.379 6.3.3.1.18).
func (l *leg) notifyAlertRefused(user flows.UserID) {
	alert := l.asked(user)
	alert.Request, alert.ForCall = flows.TableEmergencyAlertRequest, false
	l.e.reportRefusal(alert, causeAlertNotAuthorised)
	l.send(flows.TablePriorityNotice, &elements.Set{Addressee: user, Emergency: true, Alert: flows.Some(false)})
}
