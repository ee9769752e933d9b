package sim

import (
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// A Scenario is a system and what its users do. Load reads one from a file, and
// a literal serves as well. Nothing in this package changes it.
//
// Wherever it holds an identity, in commands and configurations too, a short
// name stands for sip:NAME@Domain and must be declared. A full URI may name
// something that the servers do not know.
type Scenario struct {
	Title string
	// Domain is example.org by default.
	Domain string

	Users   []User
	Aliases []Alias
	Groups  []Group
	// Matches says who meets the criteria of an ad hoc call. Without any, and
	// without a Match step, the servers have no Matcher.
	Matches map[flows.Criteria][]flows.UserID

	// Server configures call control, which is named "server" unless it has an
	// ID. Its profile, timers, priorities and floor control serve every machine that
	// sets none, its Select every such alias server, and its codecs every such client. The
	// simulator supplies each server's Peers, Directory, Affiliations, Holdings
	// and Matcher, and each alias server's Peers, Directory and Registry.
	Server procedures.ServerConfig
	// Peers are further call control servers. Each needs an ID.
	Peers []procedures.ServerConfig
	// AliasServers are further alias servers, each with an ID. An entry named
	// "alias-server" configures the one that every scenario has.
	AliasServers []procedures.AliasServerConfig
	// NoHoldings keeps call control from reading the aliases' stores, so that it
	// knows only of the aliases that were activated through it.
	NoHoldings bool
	// Roles puts other machines in the place of the library's.
	Roles Roles

	// Links describe the network. The last that fits a hop applies; where none
	// does, a message takes DefaultLatency and is never lost.
	Links []Link
	// Seed decides jitter, loss and duplication. The same seed gives the same trace.
	Seed uint64
	// Wire writes each signalling message as SIP, and each of floor control as RTCP,
	// and reads it back on its way.
	Wire bool

	Steps []Step
	// Until is when the run ends; by default 10 s after the last step.
	Until  time.Duration
	Expect Expect
}

// A User is a user with a simulated client. Only ID is required.
type User struct {
	ID flows.UserID
	// Answer is what the user does about an invitation, After it has rung so
	// long. A client that accepts at once rings only where the caller demands it.
	Answer Answer
	After  time.Duration
	// AnswerAs is the alias to accept with, and DeclineWith the cause to decline
	// with, where the client's defaults will not do.
	AnswerAs    flows.Alias
	DeclineWith flows.Cause
	// Mute has the user send no speech when they have the floor, so that T1 frees it.
	Mute bool
	// NoQueueing keeps the client from taking the server's Media.Queueing under floor control.
	NoQueueing bool
	// Profile is what the servers know of the user. Its ID is not read.
	Profile procedures.User
	// Client configures the client. Its User is not read. With ManualAnswer, a
	// caller can have the client accept without waiting for the user. A Handset
	// logs on at the start.
	Client procedures.ClientConfig
	// Password and Token, the user's access token, are passed on in a Deployment.
	// The simulator does not use them.
	Password string
	Token    string
}

// An Answer is what a simulated user does when called.
type Answer uint8

// The ways to answer.
const (
	Accept Answer = iota
	Decline
	// Silent leaves the call ringing, until a step answers it.
	Silent
)

// An Alias is a functional alias. Only ID is required.
type Alias struct {
	ID flows.Alias
	// Holders activate the alias, in this order, before the run and unseen.
	Holders []flows.UserID
	// Rules say who may hold it. Their Alias is not read.
	Rules alias.Definition
	// Profile is what call control knows of it. Its ID is not read.
	Profile procedures.AliasProfile
}

// A Group is a group. Only ID is required.
type Group struct {
	ID flows.GroupID
	// Members are users and aliases. The users start out affiliated, except for
	// the Unaffiliated.
	Members      []Name
	Unaffiliated []flows.UserID
	// Document holds the rest. Its ID is not read, and Members join its own. In
	// each of its sets, as in any policy's, NewMembers may be given aliases too.
	Document procedures.Group
}

// DefaultLatency is the time that a hop takes unless a Link says otherwise.
const DefaultLatency = 10 * time.Millisecond

// A Link describes the hops between two parties. Messages on a hop arrive in
// the order sent, whatever the jitter.
type Link struct {
	// From and To are the two ends. An empty one stands for any party.
	From, To Name
	// OneWay leaves out the hop from To to From.
	OneWay bool
	// Latency is the least time that a message takes. Up to Jitter is added,
	// evenly distributed.
	Latency, Jitter time.Duration
	// Loss and Duplication are the chances, from 0 to 1, that a message is
	// dropped, and that it is delivered twice.
	Loss, Duplication float64
}

// Roles makes the machines that replace the library's. Each function is called
// for every party of its role, with the configuration that the library's own
// machine would get. Where it is nil or returns nil, that machine is used.
//
// A replacement is held to the same tables and invariants, which are judged
// from its messages and events. It is asked for more where it has these methods
// of the library's machines:
//
//   - Calls and UrgentStates give the end state. Calls is also needed for
//     Agreement, and for steps that must find a call on a server.
//   - Stats is needed for NothingLeft.
//   - Snapshot and Restore are needed by Explore and Restart.
type Roles struct {
	Client      func(procedures.ClientConfig) (procedures.Machine, error)
	Server      func(procedures.ServerConfig) (procedures.Machine, error)
	AliasServer func(procedures.AliasServerConfig) (procedures.Machine, error)
}
