package procedures

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A route is a leg as one end knows it: by the other end and the leg's name.
type route struct {
	Peer flows.Party `json:"peer"`
	Leg  flows.LegID `json:"leg"`
}

// An engine is what the three machines share: legs, requests, timers and the
// output in the making.
type engine struct {
	self flows.Party
	Settings
	idPrefix string
	answers  media.AnswerChecker
	unsaved  []unsaved
	// answerMode, unless nil, gives the setting of a user who is to be invited.
	answerMode func(flows.UserID) flows.CommencementMode
	ports      MediaPorts
	// policy, unless nil, may refuse a request or change it. l is nil outside a call.
	policy func(in *input, l *leg) flows.Cause
	// applyUpdate, at a server, judges again whatever depends on a name.
	applyUpdate func(Target)
	// beside is the other role of the same Node. Alias control gives the holders of
	// that role's calls their ports.
	beside flows.Party

	engineState

	// These hold for one call of Handle, Do or Advance.
	ctx      context.Context
	now      time.Time
	in       input
	out      Output
	reserved reservations
	receipt  receipt
	// directoryDown says that a look-up which the input can do without has failed.
	directoryDown bool
	// faults counts the errors of the host's, and updateFailed says that an update has met one.
	faults       int
	updateFailed bool
}

// engineState is the part of an engine that Restore replaces.
type engineState struct {
	serials serial
	legTable
	requests map[route][]*request
	recent   recentLegs
	timers   timerQueue
	updates  map[Target]*pendingUpdate
}

func newEngineState() engineState {
	return engineState{legTable: newLegTable(), requests: map[route][]*request{}}
}

func newEngine(self flows.Party, settings Settings) (e engine, err error) {
	if err := self.ID.Validate(); err != nil {
		return e, fmt.Errorf("own identity: %w", err)
	}
	if _, err := settings.Profile.MarshalText(); err != nil {
		return e, err
	}
	if settings.Timers, err = settings.Timers.withDefaults(); err != nil {
		return e, err
	}
	if err := settings.FloorTimers.Validate(); err != nil {
		return e, err
	}
	self = self.Canonical()
	return engine{self: self, Settings: settings, idPrefix: idPrefix(self), engineState: newEngineState()}, nil
}

// idPrefix is a SIP token that people can read and that differs between parties.
func idPrefix(p flows.Party) string {
	_, name, _ := strings.Cut(string(p.ID), ":")
	name, _, _ = strings.Cut(name, "@")
	name = strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '-' {
			return r
		}
		return -1
	}, name)
	hash := fnv.New32a()
	hash.Write([]byte(p.Role.String() + string(p.ID)))
	return fmt.Sprintf("%.16s.%08x.", name, hash.Sum32())
}

func (e *engine) begin(ctx context.Context, now time.Time) {
	e.ctx, e.now, e.directoryDown, e.updateFailed = ctx, now, false, false
}

func (e *engine) finish() Output {
	for _, each := range e.unsaved {
		each.Message = e.out.Messages[each.at]
	}
	e.freeReserved()
	e.ctx, e.unsaved = nil, nil
	return Output{handOver(&e.out.Messages), handOver(&e.out.Events)}
}

// handOver empties a list for the host to own. A short one is copied, so that it
// takes one allocation of its own size and its room serves the next input.
func handOver[T any](list *[]T) (all []T) {
	const short = 16
	switch {
	case len(*list) == 0 && cap(*list) <= short:
	case cap(*list) > short:
		all, *list = *list, nil
	default:
		all = slices.Clone(*list)
		clear(*list)
		*list = (*list)[:0]
	}
	return all
}

// finishCommand ends a call of Do.
func (e *engine) finishCommand(c Command, err error) (Output, error) {
	if err != nil {
		err = fmt.Errorf("%s: %w", strings.TrimPrefix(fmt.Sprintf("%T", c), "procedures."), err)
	}
	return e.finish(), err
}

// advance fires what is due. It reports whether the machine has just fallen
// idle; Go's maps never shrink, so that is the time to replace them.
func (e *engine) advance() (quiet bool) {
	e.timers.fire(e.now)
	if !e.recent.forget(e.now) || e.legCount()+len(e.requests)+len(e.timers.firsts) > 0 {
		return false
	}
	serials := e.serials
	e.engineState, e.in = newEngineState(), input{}
	e.serials = serials
	return true
}

func (e *engine) deadline() (time.Time, bool) {
	due, running := e.timers.next()
	if forget, ok := e.recent.next(); ok && (!running || forget.Before(due)) {
		return forget, true
	}
	return due, running
}

func (e *engine) stats() Stats {
	s := Stats{Legs: e.legCount(), Remembered: e.recent.len()}
	for _, waiting := range e.requests {
		s.Requests += len(waiting)
	}
	return s
}

func (e *engine) nextSerial() serial {
	e.serials++
	return e.serials
}

// newID names the leg or call that has this serial.
func (e *engine) newID(n serial) string {
	if e.IDs != nil {
		return e.IDs.NewID()
	}
	var buffer [48]byte
	return string(strconv.AppendUint(append(buffer[:0], e.idPrefix...), uint64(n), 10))
}

// newRoute names a new leg to peer. A peer names legs too, and may have taken the name.
func (e *engine) newRoute(peer flows.Party, n serial) route {
	r := route{peer, flows.LegID(e.newID(n))}
	for e.leg(r) != nil {
		r.Leg += "x"
	}
	return r
}

func (e *engine) start(t *timer, after time.Duration) { e.timers.start(t, e.now, after) }

func (e *engine) emit(event Event) { e.out.Events = append(e.out.Events, event) }

// build makes a flow of the elements that its table has in the machine's profile.
func (e *engine) build(t flows.Table, s *elements.Set) flows.Flow {
	return elements.Build(t, e.Profile, s)
}

// post queues a flow. The caller may fill in the rest of the envelope until the
// next message is queued.
func (e *engine) post(r route, f flows.Flow) *flows.Message {
	e.out.Messages = append(e.out.Messages, flows.Message{From: e.self, To: r.Peer, Leg: r.Leg, Flow: f})
	return &e.out.Messages[len(e.out.Messages)-1]
}

func (e *engine) send(r route, t flows.Table, s *elements.Set) *flows.Message {
	return e.post(r, e.build(t, s))
}

// tell sends a flow on a leg of its own, and waits for nothing.
func (e *engine) tell(peer flows.Party, t flows.Table, s *elements.Set) *flows.Message {
	return e.send(e.newRoute(peer, e.nextSerial()), t, s)
}

// grant answers a request with success. s holds the request's elements and the
// response's own.
func (e *engine) grant(r route, request flows.Table, s *elements.Set) *flows.Message {
	s.Result = flows.Success
	return e.send(r, classes[request].response, s)
}

// deny refuses a request with table t if that can say failure and be valid,
// and otherwise with a rejection that repeats what is valid of s.
func (e *engine) deny(r route, t flows.Table, s *elements.Set, cause flows.Cause) *flows.Message {
	s.Result, s.SDPAnswer = flows.Failure, ""
	var f flows.Flow
	if elements.HasResult(t) {
		f = e.build(t, s)
	}
	if !e.maySend(r, f) {
		f = e.build(flows.TableRejection, s)
	}
	if f.ValidateFor(e.Profile) != nil {
		f = &flows.Rejection{}
	}
	m := e.post(r, f)
	m.Cause = cause
	return m
}

// maySend reports whether a flow is valid on a route. The response to a request
// that came on the wrong hop is not.
func (e *engine) maySend(r route, f flows.Flow) bool {
	return flows.Message{From: e.self, To: r.Peer, Flow: f}.ValidateFor(e.Profile) == nil
}

// refuse answers a request for which no state has been made.
func (e *engine) refuse(in *input, cause flows.Cause) {
	s, t := in.Set, in.class.response
	switch {
	case in.table == flows.TableAdHocGroupCallRequestFromClient:
		t, s.Group = flows.TableAdHocGroupCallRequestReturn, ""
	case e.self.Role == flows.RoleClient && in.class.family != noCall:
		s.Member = e.self.User()
	case in.table == flows.TableGroupCallRequestBetweenServers:
		s.Member = s.Caller
	}
	e.reportRefused(cause)
	e.deny(in.route, t, &s, cause).Call = in.message.Call
}

// policyRefuses has the host judge a request, and refuses it if the host does.
func (e *engine) policyRefuses(in *input, l *leg) bool {
	if e.policy == nil {
		return false
	}
	cause := e.policy(in, l)
	if cause.Refuses() {
		e.refuse(in, cause)
	}
	return cause.Refuses()
}

func (e *engine) discard(in *input, why error) {
	if errors.Is(why, ErrDuplicate) {
		e.dropReceipt()
	}
	e.emit(MessageDiscarded{in.message, why})
}

// hostFailed reports an error of the host's, and returns the cause to refuse with.
func (e *engine) hostFailed(doing string, err error) flows.Cause {
	e.faults++
	e.emit(HostFailed{fmt.Errorf("%s: %w", doing, err)})
	return causeHostFailed
}

func (e *engine) remember(r route) { e.recent.add(r, e.now, e.Timers.Linger) }

// reportEnd tells the host that a call has ended from the state that it was in.
func (e *engine) reportEnd(call flows.CallID, was state, cause flows.Cause) {
	if was == established {
		e.emit(CallReleased{call, cause})
	} else {
		e.emit(CallFailed{call, asFailure(cause)})
	}
}
