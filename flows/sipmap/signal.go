package sipmap

import (
	"cmp"
	"errors"
	"reflect"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// The mapping has three layers. A signal is a SIP message with its body taken
// apart. An item is a flow with its envelope. A situation turns one into the
// other, and an Endpoint supplies situations from its legs.

// A signal is a SIP message with its body as values.
type signal struct {
	*Message
	// method is that of the request, or of the request that is answered.
	method Method
	// later marks a request within a dialog.
	later bool
	content
}

func newRequest(method Method, later bool) *signal {
	return &signal{Message: &Message{Method: method, Headers: make([]Header, 0, 12)}, method: method, later: later}
}

func newResponse(status flows.Status, to Method) *signal {
	return &signal{Message: &Message{Status: status, Phrase: cmp.Or(status.Text(), "Refused")}, method: to}
}

// An item is a flow and its envelope, less the parties and the leg.
type item struct {
	Table        flows.Table `json:"table"`
	elements.Set `json:"elements"`
	Cause        flows.Cause            `json:"cause,omitzero"`
	Relay        relay                  `json:"relay,omitzero"`
	Priority     flows.ResourcePriority `json:"resource_priority,omitzero"`
	Details      flows.Details          `json:"details,omitzero"`
	Timer        flows.SessionTimer     `json:"session_timer,omitzero"`
	// Version counts the notifications of a status.
	Version uint32 `json:"version,omitzero"`
}

// relay is flows.Relay under the keys that this package stores and sends.
type relay struct {
	Resolve []flows.Alias  `json:"resolve,omitempty"`
	Invited []flows.UserID `json:"invited,omitempty"`
	Pending int            `json:"pending,omitzero"`
}

func itemOf(m *flows.Message) (*item, error) {
	if m.Flow == nil || reflect.ValueOf(m.Flow).IsNil() {
		return nil, errors.New("the message has no flow")
	}
	it := &item{Table: m.Flow.Table(), Cause: m.Cause, Relay: relay(m.Relay), Priority: m.ResourcePriority, Timer: m.SessionTimer}
	if m.Details != nil {
		it.Details = *m.Details
	}
	if it.Table == tableStatus {
		it.Version = m.Sequence
	}
	if it.form().use == 0 {
		return nil, &NoFormError{it.Table}
	}
	elements.Read(m.Flow, &it.Set)
	return it, nil
}

func (it *item) form() form { return forms[it.Table] }

// sender is the user on whose behalf a request is made.
func (it *item) sender() flows.UserID { return cmp.Or(it.Requester, it.Caller, it.Member) }

func (it *item) senderAlias() flows.Alias {
	return cmp.Or(it.RequesterAlias, it.CallerAlias, it.MemberAlias)
}

func (it *item) refuses() bool {
	return it.Cause.Refuses() || it.Result == flows.Failure || it.Table == flows.TableRejection
}

// trim removes the elements that the table lacks in a profile.
func (it *item) trim(p flows.Profile) { elements.Read(elements.Build(it.Table, p, &it.Set), &it.Set) }

// message puts the item in its envelope.
func (it *item) message(from, to flows.Party, leg flows.LegID) flows.Message {
	m := flows.Message{
		From: from, To: to, Leg: leg, Flow: elements.Build(it.Table, flows.Extended, &it.Set),
		Cause: it.Cause, Relay: flows.Relay(it.Relay), ResourcePriority: it.Priority, SessionTimer: it.Timer,
	}
	if it.Details != (flows.Details{}) {
		details := it.Details
		m.Details = &details
	}
	return m
}

// An urgency is the state that a call is in, or that a request asks for.
type urgency string

const (
	normal      urgency = ""
	inPeril     urgency = "imminent-peril"
	inEmergency urgency = "emergency"
)

func (it *item) urgency() urgency {
	switch {
	case it.Emergency:
		return inEmergency
	case it.ImminentPeril:
		return inPeril
	}
	return normal
}

// A summary is what a request was about, which later messages need not repeat.
type summary struct {
	Table       flows.Table       `json:"table,omitzero"`
	Caller      flows.UserID      `json:"caller,omitzero"`
	CallerAlias flows.Alias       `json:"caller_alias,omitzero"`
	Callee      flows.UserID      `json:"callee,omitzero"`
	CalledAlias flows.Alias       `json:"called_alias,omitzero"`
	Group       flows.GroupID     `json:"group,omitzero"`
	Users       []flows.UserID    `json:"users,omitempty"`
	Member      flows.UserID      `json:"member,omitzero"`
	MemberAlias flows.Alias       `json:"member_alias,omitzero"`
	Alias       flows.Alias       `json:"alias,omitzero"`
	Aliases     []flows.Alias     `json:"aliases,omitempty"`
	Affiliation flows.Affiliation `json:"affiliation,omitzero"`
	Urgency     urgency           `json:"urgency,omitzero"`
	// Session is set where the table does not tell it, and Topic for a subscription to a status.
	Session session     `json:"session_type,omitzero"`
	Topic   flows.Topic `json:"topic,omitzero"`

	AcknowledgementRequired bool `json:"acknowledgement_required,omitzero"`
}

// summaryOf notes a request that goes to a party. Its Member is the user at the
// client's end of the leg, or between servers the user who asks.
func summaryOf(it *item, to flows.Party) summary {
	s := summary{
		Table: it.Table, Caller: it.sender(), CallerAlias: it.senderAlias(), Callee: it.Callee, CalledAlias: it.CalledAlias,
		Group: it.Group, Users: it.Users, Member: cmp.Or(to.User(), it.Details.Addressee), Alias: it.Alias, Aliases: it.Aliases,
		Affiliation: it.Affiliation, Urgency: it.urgency(), AcknowledgementRequired: it.AcknowledgementRequired,
		Session: session(it.Details.SessionType), Topic: it.Topic,
	}
	if s.Member == "" {
		s.Member, s.MemberAlias = cmp.Or(it.Member, s.Caller), cmp.Or(it.MemberAlias, s.CallerAlias)
	}
	return s
}

func (s *summary) session() session { return cmp.Or(s.Session, forms[s.Table].session) }

// unnamed reports whether a group call has no name yet, being a call to a list.
func (s *summary) unnamed() bool { return s.Group == "" && s.CalledAlias == "" }

// callsAliasAsGroup reports whether a group call has only an alias for a name.
func (s *summary) callsAliasAsGroup() bool {
	return s.session().ofGroup() && s.Group == "" && s.CalledAlias != ""
}

func (s *summary) fill(it *item) {
	it.Caller, it.CallerAlias, it.Requester, it.RequesterAlias = s.Caller, s.CallerAlias, s.Caller, s.CallerAlias
	it.Callee, it.CalledAlias, it.Group, it.Users = s.Callee, s.CalledAlias, s.Group, s.Users
	it.Member, it.MemberAlias = s.Member, s.MemberAlias
	it.Alias, it.Aliases, it.Affiliation = s.Alias, s.Aliases, s.Affiliation
}

// learn takes from a response what only it can say.
func (s *summary) learn(it *item, from flows.Party) {
	if s.Callee == "" && it.Callee != "" && it.form().use == asResponse {
		s.Callee, s.Users = it.Callee, nil
	}
	if s.unnamed() && it.Group != "" {
		s.Group, s.Users = it.Group, nil
	}
	if from.Role == flows.RoleClient {
		s.MemberAlias = it.MemberAlias
	}
	if it.urgency() != normal {
		s.Urgency = it.urgency()
	}
}

// A situation is all that the reader of one message knows besides the message.
// The writer knows the same, and so can tell what the reader will make of it.
type situation struct {
	profile  flows.Profile
	from, to flows.Party
	// leg is what the leg is about. It is zero for a request that opens one.
	leg summary
	// request is what a response answers.
	request summary
	// relay marks a leg on which alias control reports for many holders.
	relay bool
	// terminating marks a leg that a peer has opened for one of the receiver's users.
	terminating bool
	// foreign marks a group call that another controls. Its urgency may have changed
	// with no word on this leg.
	foreign bool
	// plain says that the published form is all: no extension is written or heeded.
	plain bool
	// sdp is the last session description that the sender gave.
	sdp flows.SDP
}

func (x *situation) fromClient() bool { return x.from.Role == flows.RoleClient }
func (x *situation) toClient() bool   { return x.to.Role == flows.RoleClient }

// toUser reports whether a request is for one user, at their client or through their server.
func (x *situation) toUser() bool { return x.toClient() || x.terminating }

// byHop picks the table for the hop.
func (x *situation) byHop(fromClient, betweenServers, toClient flows.Table) flows.Table {
	switch {
	case x.fromClient():
		return fromClient
	case x.toClient():
		return toClient
	}
	return betweenServers
}

// text is a value as an XML element or attribute gives it back.
func text[T ~string](value T) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if r < ' ' || r == 0x7f || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, string(value)))
}

func texts[T ~string](values []T) []string {
	var all []string
	for _, value := range values {
		all = append(all, text(value))
	}
	return all
}

func typed[T ~string](values []string) []T {
	var all []T
	for _, value := range values {
		all = append(all, T(value))
	}
	return all
}

func first[T any](list []T) (value T) {
	if len(list) > 0 {
		value = list[0]
	}
	return value
}

var yes, no = flows.Some(true), flows.Some(false)

// flag is an indicator that is written only when it is true.
func flag(set bool) flows.Optional[bool] {
	if set {
		return yes
	}
	return flows.Optional[bool]{}
}
