package sim

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// A Name stands for a user, an alias, a group or a server. It is a full URI, or
// a short name such as "alice", which means sip:alice@ and the scenario's domain.
type Name string

// A Trace is the record of one run. Its times count from the start of the run.
type Trace struct {
	Title   string
	Profile flows.Profile
	// Parties are those who send, receive or have a note, in the order to draw
	// them: the first to act, the servers, then the other users.
	Parties []Party
	// Events are the messages, in the order sent.
	Events []Event
	// Notes are what happened between the messages, in order.
	Notes []Note
	// Reports are the events that the machines gave their hosts, in order.
	Reports []Report
	// Packets are the SIP messages and floor control packets, in the order sent.
	// They are empty unless the scenario ran on the wire.
	Packets []Packet
	// Setups measure each call that a user started.
	Setups []Setup
	// Presses measure each request for the floor, under floor control.
	Presses []Press
	// End is the servers' view when the run ended.
	End State
	// Violations are the invariants that were broken.
	Violations []Violation
	// Unmet says in words which of the scenario's expectations did not hold.
	Unmet []string
}

// Err returns nil if the run kept every invariant and met every expectation.
// Otherwise it joins the violations, for errors.As, and what was not met.
func (t *Trace) Err() error {
	var errs []error
	for _, v := range t.Violations {
		errs = append(errs, v)
	}
	for _, unmet := range t.Unmet {
		errs = append(errs, errors.New(unmet))
	}
	return errors.Join(errs...)
}

// A Party is a client or a server, with the name that the scenario gives it.
type Party struct {
	Name Name
	flows.Party
}

// An Event is one message on one hop.
type Event struct {
	// Sent is when the message left. Arrived is when it reached its receiver or,
	// if it was lost or the run ended first, when it would have.
	Sent, Arrived time.Duration
	From, To      Name
	// Message is what the sender handed over. Its Flow is never nil.
	Message flows.Message
	// Lost says that the network dropped the message, and Duplicated that it
	// delivered it twice.
	Lost, Duplicated bool
	// SIP is the message as written on the wire or by a Send step. It is nil
	// otherwise, and for a message that has no SIP form.
	SIP []byte
}

// A Packet is one SIP message or, under floor control, one RTCP packet. It may carry
// an event, or be one that SIP needs and the procedures do not see, such as an ACK.
type Packet struct {
	Sent, Arrived time.Duration
	From, To      Name
	Data          []byte
	Lost          bool
	// Floor marks RTCP, which goes between the addresses that the descriptions gave.
	Floor               bool
	Source, Destination netip.AddrPort
}

// A Note is something other than a message: a step that could not be performed,
// a timer that fired, a fault that began.
type Note struct {
	At time.Duration
	// Party is where it happened. It is empty for a note on the whole system.
	Party Name
	Text  string
	// Before is the index of the event that follows the note, or the number of
	// events if none does.
	Before int
}

// A Report is an event that a machine gave its host.
type Report struct {
	At    time.Duration
	Party Name
	Event procedures.Event
}

// State is what the servers hold at one moment.
type State struct {
	// Calls lists the participants of each established call.
	Calls [][]Name
	// Holders lists the holders of every alias, in order of activation.
	Holders map[Name][]Name
	// Emergencies are the groups and aliases in the emergency state.
	Emergencies []Name
}

// An Invariant is a rule that holds in every run, whatever the order of events.
type Invariant string

// The invariants.
const (
	// ValidMessages: every message fits its table, its hop and the profile.
	ValidMessages Invariant = "valid-messages"
	// OneOutcome: a caller gets exactly one final outcome.
	OneOutcome Invariant = "one-outcome"
	// OneWinner: a first-to-answer call keeps at most one of those who answer.
	OneWinner Invariant = "one-winner"
	// OneTalker: at most one participant of a call holds the floor, or as many as
	// its group allows.
	OneTalker Invariant = "one-talker"
	// TrueTalker: no client goes on believing that its user has the floor when they do not.
	TrueTalker Invariant = "true-talker"
	// FloorFreed: no floor stays with a user whose client does not know that it has it.
	FloorFreed Invariant = "floor-freed"
	// AliasLimit: an alias never has more holders than its limit.
	AliasLimit Invariant = "alias-limit"
	// Agreement: once all is quiet, clients and servers agree on who is in a call.
	Agreement Invariant = "agreement"
	// NothingLeft: after everyone has hung up, no machine keeps a call, a leg
	// or a request, nor the emergency of a group or alias that does not exist.
	NothingLeft Invariant = "nothing-left"
	// Belonging: once all is quiet, nobody is in a call who does not belong in it.
	Belonging Invariant = "belonging"
	// HeldAliases: no server shows a user under an alias that they do not hold.
	HeldAliases Invariant = "held-aliases"
	// PrivateLocation: no server passes on a location that its user does not share.
	PrivateLocation Invariant = "private-location"
)

// A Violation is a breach of an invariant.
type Violation struct {
	Invariant Invariant
	At        time.Duration
	// Party is where the breach showed.
	Party  Name
	Detail string
}

func (v Violation) Error() string {
	return fmt.Sprintf("%s broken at %v by %s: %s", v.Invariant, v.At, v.Party, v.Detail)
}

// The limits of TS 22.179 6.15.3.2. They are for the whole system, radio
// included, and must hold for 95 % of calls.
const (
	// AccessLimit (KPI 1) bounds the wait for the floor where nobody has to
	// acknowledge. It must hold for 99 % of emergency and imminent peril calls.
	AccessLimit = 300 * time.Millisecond
	// SetupLimit (KPI 2) bounds the set-up of a call.
	SetupLimit = time.Second
)

// A Setup measures the set-up of one call, as its caller saw it.
type Setup struct {
	// Step is the index, in the scenario, of the step that started the call.
	Step    int
	Caller  Name
	Started time.Duration
	// Request is the table of the request that opened the call.
	Request flows.Table
	// Result is absent if the run ended before the outcome came.
	Result flows.Result
	// Cause is the refusal, or the warning that came with the answer.
	Cause flows.Cause
	// Time is how long the outcome took.
	Time time.Duration
	// Ringing is how long it took to hear that a callee was being alerted, and
	// Floor how long to be granted the floor.
	Ringing, Floor flows.Optional[time.Duration]
	// Messages counts what the request caused on all hops, itself included.
	Messages int
}

// Delay is the time that SetupLimit bounds: until the ringing if there was
// any, since the callee's own delay does not count, and otherwise Time.
func (s Setup) Delay() time.Duration {
	if ringing, ok := s.Ringing.Get(); ok {
		return ringing
	}
	return s.Time
}
