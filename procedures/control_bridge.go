package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

// A bridge passes a call on without controlling it: alias control's part in a
// forwarded private call (10.7.2.x.2 steps 6 to 10), and call control's in a
// group call that a peer controls, whichever of the two began it. Its state is that of its two legs.
type bridge struct {
	Serial serial `json:"serial"`
	// These count the requests that were passed on to each leg and await a response.
	UnansweredUp   int `json:"unanswered_up,omitempty"`
	UnansweredDown int `json:"unanswered_down,omitempty"`
	// AlertRefused says that we took the alert out of the client's latest request,
	// and have yet to tell it so.
	AlertRefused bool `json:"alert_refused,omitempty"`
	// Media names the call to a host through which its media pass, and is otherwise
	// empty. Offer is then the latest that was passed on in the call.
	Media flows.CallID `json:"media,omitempty"`
	Offer flows.SDP    `json:"offer,omitempty"`
	// Kind is absent from a snapshot of the first release.
	Kind CallKind `json:"kind,omitzero"`
	// Urgency is the call's, as far as the requests that have passed show it.
	Urgency Urgency `json:"urgency,omitzero"`
	// Call, at alias control, is call control's name for the call.
	Call flows.CallID `json:"call,omitempty"`
	// Hunt and Passed are set until a private call to an alias with several holders is answered.
	Hunt   *hunt          `json:"hunt,omitempty"`
	Passed *passedRequest `json:"passed,omitempty"`

	core     *serverCore
	up, down *leg   // towards the caller, and away from them
	earlier  []*leg // the invitations of a hunt that are open beside down
}

// bridge passes the request in hand on. Its elements are as they are to be sent. The
// result is nil if it has been refused.
func (c *serverCore) bridge(in *input, to flows.Party, t flows.Table, alertRefused bool) *bridge {
	b := &bridge{Serial: c.nextSerial(), AlertRefused: alertRefused, Kind: in.kind(), Urgency: in.urgency()}
	if c.self.Role == flows.RoleAliasServer {
		b.Call = in.message.Call
	} else if c.ports != nil {
		b.Media = flows.CallID(c.newID(b.Serial))
		for _, peer := range [...]flows.Party{in.route.Peer, to} {
			if cause := c.reserveMedia(b.Media, in.urgency(), peer); cause.Refuses() {
				c.refuse(in, cause)
				return nil
			}
		}
	}
	c.adoptBridge(b)
	b.up = c.offer(b, in.message.Call, in)
	wait := c.Timers.Ring
	if to.Role == flows.RoleClient {
		b.up.Callee = ""
		if in.class.family != oneToOneCall {
			b.up.Member, b.up.MemberAlias, b.up.Users = to.User(), "", nil
		}
	} else {
		wait = c.Timers.outlasting(wait, callControlHops+1)
	}
	details := in.passedDetails()
	details.Relayed = to.Role == flows.RoleClient && in.class.family != oneToOneCall
	down, m := c.invite(b, invitation{to, in.message.Call, c.build(t, &in.Set), in.urgency(), wait, details}, &in.Set)
	b.down = down
	copyPriority(m, in)
	return b
}

// copyPriority passes a request's Resource-Priority on (TS 24.379 10.1.1.3.1.1 step 8,
// 6.3.2.2.10). A client's urgent request gets ours (6.3.2.1.8).
func copyPriority(m *flows.Message, in *input) {
	if in.urgency() == Normal || !in.fromClient() {
		m.ResourcePriority = cmp.Or(in.message.ResourcePriority, m.ResourcePriority)
	}
}

func (b *bridge) id() serial { return b.Serial }

func (b *bridge) identify() (flows.CallID, CallKind) { return cmp.Or(b.Media, b.Call), b.Kind }

func (b *bridge) other(l *leg) *leg {
	if l == b.up {
		return b.down
	}
	return b.up
}

func (b *bridge) progressed(l *leg, in *input) {
	b.Hunt.rang(&b.core.engine, b.Urgency)
	l.fill(&in.Set)
	b.up.pass(in.table, in)
}

func (b *bridge) accepted(l *leg, in *input) {
	b.endHunt(l, because(flows.ReasonNotSelected))
	b.up.name(b.down.Callee, "")
	switch {
	case !b.down.toClient():
		b.up.Call = cmp.Or(in.message.Call, b.up.Call)
	case classes[b.down.Opening].family != oneToOneCall:
		b.up.MemberAlias = b.core.verifier.verified(b.down.Member, in.MemberAlias)
		b.down.MemberAlias = b.up.MemberAlias
	default:
		in.AcceptanceConfirmed = true
		b.up.CalledAlias = b.core.verifier.verified(b.down.Member, b.up.CalledAlias) // It may have been lost while ringing.
		b.down.MemberAlias = b.up.CalledAlias
	}
	b.up.fill(&in.Set)
	refused := b.warnOfRefusedAlert(b.up, in)
	if m := b.up.accept(&in.Set, in.message.Cause, flows.Relay{}); m != nil && !b.down.toClient() {
		annotate(m, flows.Details{Relayed: true})
	}
	if refused {
		b.up.notifyAlertRefused(b.up.Member)
	}
	b.connect()
	b.changed()
}

func (b *bridge) connect() {
	if b.Media != "" {
		b.core.bridgeMedia(b.Media, b.up, b.down)
	}
}

func (b *bridge) changed() {
	if b.core.bridgeChanged != nil {
		b.core.bridgeChanged(b)
	}
}

// warnOfRefusedAlert adds warning 149 to the acceptance of a request whose alert
// we refused, and reports whether the notice must follow (TS 24.379 6.3.3.1.18).
func (b *bridge) warnOfRefusedAlert(to *leg, response *input) bool {
	if !b.AlertRefused || !to.toClient() {
		return false
	}
	b.AlertRefused = false
	if response.refuses() {
		return false
	}
	response.message.Cause = warned(flows.WarningInfoPending)
	return true
}

func (b *bridge) refused(l *leg, cause flows.Cause, _ *input) {
	if !b.huntsOn(l, cause) {
		b.endHunt(l, because(flows.ReasonNotSelected))
		b.released(l, cause)
	}
}

func (b *bridge) released(l *leg, cause flows.Cause) {
	b.endHunt(b.down, cause)
	if b.Media != "" && b.other(l).State == established {
		b.core.emit(MediaToDisconnect{b.Media, b.up.Member})
	}
	b.other(l).close(cause)
	delete(b.core.bridges, b.Serial)
	b.changed()
}

func (b *bridge) updated(l *leg, in *input) {
	switch {
	case in.class.part == partRequest:
		b.passRequest(l, in)
	case in.class.part == partNotice && !l.toClient():
		b.other(l).pass(in.table, in)
	case in.class.part == partResponse && *b.unanswered(l) > 0:
		b.passResponse(l, in)
	default:
		b.core.discard(in, ErrUnexpected)
	}
}

func (b *bridge) passResponse(l *leg, in *input) {
	to, t := b.other(l), in.table
	if t == flows.TablePrivateCallResponseFromClient {
		t = flows.TablePrivateCallResponseToClient
	}
	refused := b.warnOfRefusedAlert(to, in)
	if !to.pass(t, in) {
		return
	}
	if !in.refuses() && in.SDPAnswer != "" {
		to.Remote = cmp.Or(b.Offer, to.Remote)
		b.connect()
	}
	if *b.unanswered(l)--; refused {
		to.notifyAlertRefused(to.Member)
	}
}

func (b *bridge) unanswered(l *leg) *int {
	if l == b.up {
		return &b.UnansweredUp
	}
	return &b.UnansweredDown
}

func (b *bridge) passRequest(l *leg, in *input) {
	to, t := b.other(l), in.table
	if cause := b.screen(l, in); cause.Refuses() {
		b.core.refuse(in, cause)
		return
	}
	if in.class.family == oneToOneCall {
		t = privateRequestTable(to.Peer, in.urgency())
		in.UseFloorControl = flows.Some(media.HasFloorControl(to.Local))
	}
	if b.Urgency = max(b.Urgency, in.urgency()); in.class.cancels != Normal && !l.toClient() {
		b.Urgency = Normal
	}
	if *b.unanswered(to)++; b.Media != "" {
		b.Offer = in.SDPOffer
	}
	details := in.passedDetails()
	if details.SDP = in.SDPOffer; t == mediaUpdate {
		in.Member = ""
	}
	m := to.update(t, &in.Set, in.urgency(), details)
	m.Defects = in.message.Defects
	copyPriority(m, in)
}

// screen checks a request before we pass it on. For a client's, the next server
// takes our word.
func (b *bridge) screen(from *leg, in *input) flows.Cause {
	private := classes[from.Opening].family == oneToOneCall
	mayBeAdHoc := classes[from.Opening].family == adHocCall || from.Opening == flows.TableGroupCallRejoinRequest
	modifies := in.table == flows.TableModifyAdHocGroupCallParticipantsRequest && from.toClient() && mayBeAdHoc
	if in.table != mediaUpdate && (private != (in.class.family == oneToOneCall) || !private && !in.class.changesState() && !modifies) {
		return causeUnsupported
	}
	if cause := in.validity(); cause.Refuses() || !from.toClient() || in.table == mediaUpdate {
		return cause
	}
	user, cause := b.core.senderProfile(in)
	if cause.Refuses() {
		return cause
	}
	if modifies && user.Deny.Has(RightModifyAdHocCall) {
		return flows.WarningAdHocModifyNotAuthorised.Cause()
	}
	if !private {
		in.Group, in.CalledAlias = from.Group, from.CalledAlias
	}
	from.MemberAlias = b.core.verifier.verified(from.Member, from.MemberAlias)
	in.CallerAlias, in.RequesterAlias = from.MemberAlias, from.MemberAlias
	granted, cause := authoriseInput(in, &user, priorityContext{})
	b.AlertRefused = b.AlertRefused || granted.AlertRefused
	return cause
}

func (c *serverCore) adoptBridge(b *bridge) {
	if b.core, c.bridges[b.Serial] = c, b; b.Hunt != nil {
		c.timers.bind(&b.Hunt.Next, b, b.Serial, 0)
	}
}

func (b *bridge) attach(l *leg) {
	switch {
	case !l.Outgoing:
		b.up = l
	case b.down == nil:
		b.down = l
	default:
		b.earlier, b.down = append(b.earlier, b.down), l
	}
}

func (b *bridge) whole() bool {
	return b.up != nil && b.down != nil && (b.Hunt == nil) == (b.Passed == nil) && (b.Hunt != nil || len(b.earlier) == 0)
}
