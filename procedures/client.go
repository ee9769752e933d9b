package procedures

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// A Client is one user's MCPTT client. It sends what its user asks for, and
// leaves judging that to the server.
type Client struct {
	engine
	config ClientConfig
	user   flows.UserID
	server flows.Party
	clientState
}

// clientState is the part of a Client that Restore replaces.
type clientState struct {
	// Live are the calls, oldest first.
	Live []*clientCall `json:"calls,omitempty"`
	// Active are the aliases that the client knows it holds.
	Active []flows.Alias `json:"aliases,omitempty"`
	// Emergency is the user's own emergency state, and Alerts their outstanding alerts.
	Emergency bool     `json:"emergency,omitempty"`
	Alerts    []Target `json:"alerts,omitempty"`
	// Urgent are the states of groups and aliases that the client has heard of.
	Urgent  []UrgentState `json:"urgent,omitempty"`
	Handset handsetState  `json:"handset,omitzero"`
}

// NewClient returns a client with no calls, or what is wrong with the configuration.
func NewClient(config ClientConfig) (*Client, error) {
	config.Server = cmp.Or(config.Server, DefaultServer)
	e, err := newEngine(flows.Client(config.User), config.Settings)
	if err == nil {
		_, err = serverSet(config.Server)
	}
	if err == nil {
		err = config.Media.Validate()
	}
	if err != nil {
		return nil, fmt.Errorf("client configuration: %w", err)
	}
	e.answers.Limits, e.ports = config.Media.Limits, config.Ports
	c := &Client{engine: e, config: config, user: e.self.User(), server: flows.Server(config.Server.Canonical())}
	c.bindHandset()
	return c, nil
}

// Party is the client as the sender of its messages.
func (c *Client) Party() flows.Party { return c.self }

// Handle implements Machine.
func (c *Client) Handle(ctx context.Context, now time.Time, m flows.Message) Output {
	c.begin(ctx, now)
	c.handle(m, (*clientRole)(c))
	return c.finish()
}

// Advance implements Machine.
func (c *Client) Advance(ctx context.Context, now time.Time) Output {
	c.begin(ctx, now)
	c.advance()
	return c.finish()
}

// Deadline implements Machine.
func (c *Client) Deadline() (time.Time, bool) { return c.deadline() }

// Do implements Machine.
func (c *Client) Do(ctx context.Context, now time.Time, command Command) (Output, error) {
	c.begin(ctx, now)
	return c.finishCommand(command, c.do(command))
}

func (c *Client) do(command Command) error {
	switch command := command.(type) {
	case CallGroup:
		return c.callGroup(command)
	case CallAdHoc:
		return c.callAdHoc(command)
	case CallPrivate:
		return c.callPrivate(command)
	case CallFirstToAnswer:
		return c.callFirstToAnswer(command)
	case JoinChat:
		return c.joinChat(command)
	case Rejoin:
		return c.rejoin(command)
	case Answer:
		return c.answer(command)
	case Decline:
		return c.decline(command)
	case HangUp:
		return c.hangUp(command)
	case Upgrade:
		return c.upgrade(command)
	case CancelEmergency:
		return c.cancelEmergency(command)
	case ModifyParticipants:
		return c.modifyParticipants(command)
	case LoggedOn:
		return c.logOn()
	case LoggedOff:
		return c.logOff()
	}
	return c.doFloor(command)
}

// Calls lists the client's calls, oldest first.
func (c *Client) Calls() []CallInfo {
	var calls []CallInfo
	for _, call := range c.Live {
		info := call.describe(call.Request.Caller, nil, call.Talker)
		if info.Session = call.Session; call.Floor != nil {
			info.Talkers = slices.Clone(call.Floor.Talkers)
		}
		calls = append(calls, info)
	}
	return calls
}

// Aliases lists the aliases that the client has activated and not lost or, for a
// [ClientConfig.Handset], those that it was last notified of.
func (c *Client) Aliases() []flows.Alias { return slices.Clone(c.Active) }

// InEmergency reports the user's own emergency state (TS 23.379 10.6.2.6.1). An
// emergency call, an upgrade or an alert sets it, unless the server forbids
// that request. It outlives the call, until CancelEmergency or CancelAlert succeeds.
func (c *Client) InEmergency() bool {
	for _, waiting := range c.requests {
		if slices.ContainsFunc(waiting, declaresEmergency) {
			return true
		}
	}
	return c.Emergency || slices.ContainsFunc(c.Live, func(call *clientCall) bool {
		return call.State == calling && call.Urgency == Emergency
	})
}

// Stats counts what the client holds.
func (c *Client) Stats() Stats {
	stats := c.stats()
	stats.Calls, stats.Subscriptions = len(c.Live), len(c.Handset.Subscriptions)
	return stats
}

// newest is the latest call that satisfies is, or nil.
func (c *Client) newest(is func(*clientCall) bool) *clientCall {
	for _, call := range slices.Backward(c.Live) {
		if is(call) {
			return call
		}
	}
	return nil
}

// find is the call that a command names, which must be in one of the states.
// With no name it is the newest in any of them.
func (c *Client) find(id flows.CallID, states ...state) (*clientCall, error) {
	call := c.newest(func(call *clientCall) bool {
		return call.ID == id || id == "" && slices.Contains(states, call.State)
	})
	switch {
	case call == nil:
		return nil, ErrNoSuchCall
	case !slices.Contains(states, call.State):
		return nil, fmt.Errorf("%w: the call is %s", ErrInvalidCommand, call.State)
	}
	return call, nil
}

// groupCallOn is the client's call on a group or an alias in a state, or nil.
func (c *Client) groupCallOn(t Target, s state) *clientCall {
	return c.newest(func(call *clientCall) bool { return !call.Kind.oneToOne() && call.Target == t && call.State == s })
}

// heard is the state of a group or an alias as far as the client knows.
func (c *Client) heard(t Target) Urgency {
	for _, u := range c.Urgent {
		if u.Target == t {
			return u.Urgency
		}
	}
	return Normal
}

// hear notes the state of a group or an alias, and reports any change.
func (c *Client) hear(t Target, u Urgency, by flows.UserID) {
	if c.heard(t) == u {
		return
	}
	c.Urgent = slices.DeleteFunc(c.Urgent, func(each UrgentState) bool { return each.Target == t })
	if u != Normal {
		c.Urgent = append(c.Urgent, UrgentState{t, u, by})
	}
	c.emit(UrgencyChanged{t, u, by})
}
