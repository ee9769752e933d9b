package sim

import (
	"fmt"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// An input is one thing that happens to one party.
type input struct {
	kind    inputKind
	message *flows.Message // for an arrival, and for a Send step
	step    *plannedStep
	call    flows.CallID // for an answer, a hang-up and speech
	talker  int          // whose speech it is
}

type inputKind uint8

const (
	inputArrival inputKind = iota
	inputStep
	inputTimer
	inputAnswer
	inputHangUp
	inputSpeak  // at the talker
	inputSpeech // at a server
)

// An effect is all that follows from an input.
type effect struct {
	procedures.Output
	notes      []string
	violations []Violation // with no time yet
	// unheld are the aliases that the messages show and the stores lack, and
	// lapsed those that the input has taken from their holders.
	unheld, lapsed []holding
	// rings are the calls that have begun to ring and that the user will answer.
	rings []flows.CallID
	// speaks are the calls in which the user has begun to talk.
	speaks []flows.CallID
	// refusal is why a step could not be performed.
	refusal error
}

// An action is one party dealing with one input.
type action struct {
	*system
	*node
	party int
	now   time.Time
	effect
}

// act gives an input to a party, at a time on that party's clock. The error is
// for a fault that leaves the system unfit to go on.
func (sys *system) act(party int, now time.Duration, in input) (effect, error) {
	a := action{system: sys, node: &sys.nodes[party], party: party, now: epoch.Add(now)}
	var err error
	switch in.kind {
	case inputArrival:
		a.receive(in.message)
	case inputStep:
		err = a.perform(in)
	case inputTimer:
		err = a.advance()
	case inputAnswer:
		a.answer(in.call)
	case inputHangUp:
		a.call(in.call).HungUp = true
		a.do(procedures.HangUp{Call: in.call})
	case inputSpeech:
		a.do(procedures.SpeechReceived{Call: in.call, User: a.parties[in.talker].User()})
	}
	if len(a.rings) > 0 && a.user(party).After == 0 {
		for _, call := range a.rings {
			a.answer(call)
		}
		a.rings = nil
	}
	a.lapsed, a.host.lapsed = a.host.lapsed, nil
	return a.effect, err
}

func (a *action) self() Party { return a.parties[a.party] }

func (a *action) notef(format string, args ...any) {
	a.notes = append(a.notes, fmt.Sprintf(format, args...))
}

func (a *action) violatef(invariant Invariant, format string, args ...any) {
	a.violations = append(a.violations, Violation{Invariant: invariant, Party: a.self().Name, Detail: fmt.Sprintf(format, args...)})
}

func (a *action) receive(m *flows.Message) {
	if a.self().Role == flows.RoleClient && slices.Contains(a.SentLegs, m.Leg) {
		a.receiveForSender(m)
		return
	}
	a.watchRequest(m)
	a.noteCaller(m)
	a.take(a.machine.Handle(a.ctx, a.now, *m), false)
}

func (a *action) advance() error {
	out := a.machine.Advance(a.ctx, a.now)
	if due, running := a.machine.Deadline(); running && !due.After(a.now) {
		return fmt.Errorf("the machine of %s has a deadline that Advance does not move on", a.self().Name)
	}
	if len(out.Messages) > 0 {
		a.notef("timer fires")
	}
	a.take(out, false)
	return nil
}

func (a *action) do(c procedures.Command) {
	out, err := a.machine.Do(a.ctx, a.now, c)
	if a.refusal = err; err == nil {
		a.watchCommand(c)
	}
	a.take(out, true)
}

// answer does what the user does about a call, if it still rings.
func (a *action) answer(id flows.CallID) {
	call := a.call(id)
	if call == nil || !call.Rings {
		return
	}
	call.Rings = false
	if u := a.user(a.party); u.Answer == Decline {
		a.do(procedures.Decline{Call: id, Cause: u.DeclineWith})
	} else {
		a.do(procedures.Answer{Call: id, As: u.AnswerAs})
	}
	if a.refusal != nil {
		a.notef("cannot answer: %v", a.refusal)
		a.refusal = nil
	}
}

// take checks a machine's output and adds it to the effect.
func (a *action) take(out procedures.Output, commanded bool) {
	for _, event := range out.Events {
		a.watchEvent(event)
	}
	out.Messages = slices.DeleteFunc(out.Messages, func(m flows.Message) bool { return !a.checkMessage(&m, commanded) })
	if a.self().Role != flows.RoleClient {
		a.watchMessages(out.Messages)
		a.watchDepartures(out.Events)
	}
	if a.Messages == nil && a.Events == nil {
		a.Output = out
		return
	}
	a.Messages, a.Events = append(a.Messages, out.Messages...), append(a.Events, out.Events...)
}

// A userCall is a call as a client's events have told of it.
type userCall struct {
	ID          flows.CallID
	Outgoing    bool `json:",omitempty"`
	Established bool `json:",omitempty"`
	// Rings says that the user has yet to answer, and will.
	Rings  bool `json:",omitempty"`
	HungUp bool `json:",omitempty"`
	// Sent marks a call that a Send step opened. Its ID is its leg.
	Sent bool `json:",omitempty"`
	// FirstToAnswer is the caller, if this is an established call of that kind.
	FirstToAnswer flows.UserID `json:",omitempty"`
	// Under floor control, Session is the controlling server's name for the call. Talks
	// says that the user has the floor, and Offered that they have yet to take it up.
	Session flows.CallID `json:",omitempty"`
	Talks   bool         `json:",omitempty"`
	Offered bool         `json:",omitempty"`
}

// call returns one of the user's calls, or nil.
func (m *memory) call(id flows.CallID) *userCall {
	if i := slices.IndexFunc(m.Calls, func(c userCall) bool { return c.ID == id }); i >= 0 {
		return &m.Calls[i]
	}
	return nil
}

func (a *action) watchEvent(event procedures.Event) {
	switch e := event.(type) {
	case procedures.HostFailed:
		a.notef("host fails: %v", e.Err)
	case procedures.MessageDiscarded:
		a.notef("discards a message from %s: %v", nameOf(a.names, e.Message.From.ID), e.Why)
	}
	if a.self().Role == flows.RoleClient {
		if a.watchClientEvent(event); a.settings(a.party).FloorControl {
			a.watchFloor(event)
		}
	} else {
		a.watchServerEvent(event)
	}
}

func (a *action) watchClientEvent(event procedures.Event) {
	forget := func(id flows.CallID) {
		a.Calls = slices.DeleteFunc(a.Calls, func(c userCall) bool { return c.ID == id })
	}
	switch e := event.(type) {
	case procedures.CallStarted:
		a.Calls = append(a.Calls, userCall{ID: e.Call, Outgoing: true})
	case procedures.CallIncoming:
		rings := e.Ringing && a.user(a.party).Answer != Silent
		if a.Calls = append(a.Calls, userCall{ID: e.Call, Rings: rings}); rings {
			a.rings = append(a.rings, e.Call)
		}
	case procedures.CallEstablished:
		if call := a.awaitingOutcome(e.Call); call != nil {
			if call.Established, call.Rings = true, false; e.Kind == procedures.FirstToAnswerCall {
				call.FirstToAnswer = e.Caller
			}
		}
	case procedures.CallFailed:
		a.awaitingOutcome(e.Call)
		forget(e.Call)
	case procedures.CallReleased:
		forget(e.Call)
	}
}

// sendAs notes a request that is sent in the client's stead, and reports of it
// what the client would have.
func (a *action) sendAs(m *flows.Message) {
	if !slices.Contains(a.SentLegs, m.Leg) {
		a.SentLegs = append(a.SentLegs, m.Leg)
		if id := flows.CallID(m.Leg); opensCall(m) {
			a.Calls = append(a.Calls, userCall{ID: id, Outgoing: true, Sent: true})
			a.Events = append(a.Events, procedures.CallStarted{Call: id})
		}
	}
	a.Messages = append(a.Messages, *m)
}

// receiveForSender takes a reply to what sendAs sent.
func (a *action) receiveForSender(m *flows.Message) {
	call := a.call(flows.CallID(m.Leg))
	var event procedures.Event
	switch table := m.Flow.Table(); {
	case call == nil:
		return
	case table == flows.TableFloorGranted:
		event = procedures.FloorGranted{Call: call.ID, Talker: a.self().User()}
	case call.Established:
		return
	case table == flows.TableRinging || table == flows.TableProgressIndication:
		event = procedures.CallProgress{Call: call.ID, Ringing: table == flows.TableRinging}
	case m.Cause.Status >= flows.StatusMultipleChoices:
		event = procedures.CallFailed{Call: call.ID, Cause: m.Cause}
	case isFinalResponse(m):
		established := procedures.CallEstablished{Call: call.ID, Kind: procedures.GroupCall, Caller: a.self().User(), Warning: m.Cause.Warning}
		switch table {
		case flows.TableFirstToAnswerCallResponseToClient:
			established.Kind = procedures.FirstToAnswerCall
		case flows.TablePrivateCallResponseToClient:
			established.Kind = procedures.PrivateCall
		}
		event = established
	default:
		return
	}
	a.take(procedures.Output{Events: []procedures.Event{event}}, false)
}
