package sipmap

import (
	"encoding/json"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A leg is the state of one dialog, or of one request outside any.
type leg struct {
	Name  flows.LegID `json:"name"`
	Local flows.Party `json:"local"`
	Peer  flows.Party `json:"peer"`
	// Opener says that we sent the first request, whose method is Method.
	Opener bool         `json:"opener,omitzero"`
	Method Method       `json:"method"`
	Dialog dialog       `json:"dialog"`
	Call   flows.CallID `json:"call,omitzero"`
	About  summary      `json:"about,omitzero"`
	// Terminating says that a controlling server has opened it for one of our users.
	Terminating bool `json:"terminating,omitzero"`
	// Relayed says that the machine passes the call on to or from a peer that controls it.
	Relayed bool `json:"relayed,omitzero"`
	// Established says that the first request has been accepted.
	Established bool `json:"established,omitzero"`

	// Sent and Received are the requests that await a final response.
	Sent     []*transaction `json:"sent,omitempty"`
	Received []*transaction `json:"received,omitempty"`
	// Seen holds the CSeq of the peer's latest requests, to tell duplicates by.
	Seen []uint32 `json:"seen,omitempty"`
	// Unacknowledged says that our 200 to an INVITE awaits its ACK.
	Unacknowledged bool `json:"unacknowledged,omitzero"`
	// Held are the flows that must wait for the dialog, for an ACK or for the
	// end of a re-INVITE.
	Held []*heldItem `json:"held,omitempty"`

	LocalSDP     flows.SDP    `json:"local_sdp,omitzero"`
	RemoteSDP    flows.SDP    `json:"remote_sdp,omitzero"`
	Timer        sessionTimer `json:"timer,omitzero"`
	AllowsUpdate bool         `json:"allows_update,omitzero"`
	// Cancelling says that the client has asked by MESSAGE to end the call's emergency.
	Cancelling bool `json:"cancelling,omitzero"`
	// Claim is the urgency that the peer itself asked for last, and was granted.
	Claim claim `json:"claim,omitzero"`
	// Ending is our latest withdrawal or release, and PeerEnding the peer's.
	Ending     flows.Table `json:"ending,omitzero"`
	PeerEnding flows.Table `json:"peer_ending,omitzero"`

	// Continuous marks a subscription that outlasts its first NOTIFY.
	Continuous bool `json:"continuous,omitzero"`
	// Expires is what the latest SUBSCRIBE was granted, if that is not for ever.
	Expires string `json:"expires,omitzero"`
	// Watch marks a subscription to a status that its subscriber publishes.
	Watch topic `json:"watch,omitzero"`
	// Publication is what stands once the peer's PUBLISH is granted.
	Publication *userStatus `json:"publication,omitzero"`
	// Outcome is found in the first release's snapshots, and not used.
	Outcome json.RawMessage `json:"outcome,omitzero"`
	// Stale says that nothing has happened on the leg since the last Sweep.
	Stale bool `json:"stale,omitzero"`
}

// A transaction is a request that awaits its final response.
type transaction struct {
	// Leg is the machine's name for it: the leg's, unless it is a further flow
	// of a PUBLISH.
	Leg    flows.LegID `json:"leg"`
	Method Method      `json:"method"`
	Seq    uint32      `json:"seq"`
	Opens  bool        `json:"opens,omitzero"`
	About  summary     `json:"about,omitzero"`

	// Head starts each response to a request that we received. A 200 has Accept too.
	Head   []Header `json:"head,omitempty"`
	Accept []Header `json:"accept,omitempty"`
	// Offered marks an UPDATE whose 200 must hold an answer.
	Offered bool `json:"-"`
	// SDP is the offer of a request in a call. It counts once that is granted.
	SDP flows.SDP `json:"sdp,omitzero"`
	// Timed says that the peer supports session timers. Seconds is the interval that we ask for.
	Timed   bool   `json:"timed,omitzero"`
	Seconds uint32 `json:"seconds,omitzero"`
	// ClientID is to be repeated in a receipt.
	ClientID string `json:"client_id,omitzero"`
	// Plain marks a request whose sender has no use for our extension.
	Plain bool `json:"plain,omitzero"`

	// Origin is the dialog as it stood for our INVITE, which a CANCEL repeats.
	Origin dialog `json:"origin,omitzero"`
	// Again is our request, for a refusal that another try can get past.
	Again *heldItem `json:"again,omitzero"`
}

type heldItem struct {
	item
	// Tries counts the refusals that it has had.
	Tries int `json:"tries,omitzero"`
}

// A claim is an urgency, and the user who asked for it.
type claim struct {
	Urgency urgency      `json:"urgency,omitzero"`
	User    flows.UserID `json:"user,omitzero"`
}

func (l *leg) isCall() bool { return l.Method == MethodInvite && l.About.Table != tableResolve }

// isRelay reports whether alias control reports for many holders on the leg.
func (l *leg) isRelay() bool {
	return l.isCall() && l.About.session().ofGroup() && !l.Terminating && l.Local.Role != flows.RoleClient && l.Peer.Role != flows.RoleClient &&
		(l.Local.Role == flows.RoleAliasServer || l.Peer.Role == flows.RoleAliasServer)
}

// lasts reports whether the leg may stay quiet for any length of time.
func (l *leg) lasts() bool {
	return l.Established && l.Ending == "" && l.PeerEnding == "" && (l.isCall() || l.Continuous)
}

// outward is the situation of a message that we send, inward of one that we read.
func (l *leg) outward(p flows.Profile) *situation { return l.situation(p, l.Local, l.Peer, l.LocalSDP) }

func (l *leg) inward(p flows.Profile) *situation { return l.situation(p, l.Peer, l.Local, l.RemoteSDP) }

func (l *leg) situation(p flows.Profile, from, to flows.Party, sdp flows.SDP) *situation {
	return &situation{
		profile: p, from: from, to: to, leg: l.About, relay: l.isRelay(), terminating: l.Terminating, foreign: l.isForeign(), plain: l.isPlain(), sdp: sdp,
	}
}

// isForeign reports whether the leg is of a group call that our machine does not control.
func (l *leg) isForeign() bool {
	return l.About.session().ofGroup() &&
		(l.Local.Role == flows.RoleClient || l.Relayed || l.Terminating || l.Opener && l.Peer.Role == flows.RoleServer)
}

// isPlain reports whether the leg does without our extension. The published form
// says all of settings and a status. On a terminating leg the extension would be
// one that was meant for a client.
func (l *leg) isPlain() bool {
	return l.Terminating || l.About.Table == tableSettings || l.About.Table == tableStatusSubscribe
}

// learn notes what the peer's response says of the call. A withdrawal that has
// crossed it named the list, and its confirmation must too.
func (l *leg) learn(response *item) {
	list := l.About.Users
	if l.About.learn(response, l.Peer); l.Ending != "" {
		l.About.Users = list
	}
}

// repeats reports whether the peer has used a CSeq before, and notes it.
func (l *leg) repeats(seq uint32) bool {
	const remembered = 32
	if slices.Contains(l.Seen, seq) {
		return true
	}
	if len(l.Seen) >= remembered {
		l.Seen = slices.Delete(l.Seen, 0, 1)
	}
	l.Seen = append(l.Seen, seq)
	return false
}

// granted notes that a request for an urgency, or for its end, was accepted.
func (l *leg) granted(t *transaction, peers bool) {
	if t.About.Table == tableModify || maintainsSession(t.About.Table) {
		return
	}
	if l.About.Urgency != inEmergency || t.About.Table != tablePerilCall && t.About.Table != tablePerilCancel {
		l.About.Urgency = t.About.Urgency
	}
	if l.Claim = (claim{}); peers {
		l.Claim = claim{t.About.Urgency, t.About.Caller}
	}
}

func find(list []*transaction, matches func(*transaction) bool) *transaction {
	if at := slices.IndexFunc(list, matches); at >= 0 {
		return list[at]
	}
	return nil
}

func opens(t *transaction) bool { return t.Opens }

func withMethod(method Method) func(*transaction) bool {
	return func(t *transaction) bool { return t.Method == method }
}

func without[T comparable](list []T, one T) []T {
	if list = slices.DeleteFunc(list, func(each T) bool { return each == one }); len(list) == 0 {
		return nil
	}
	return list
}
