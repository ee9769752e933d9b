package procedures

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures/floor"
)

// The identities that the servers have unless they are given others.
const (
	DefaultServer      flows.ServerID = "sip:server@mcptt.invalid"
	DefaultAliasServer flows.ServerID = "sip:alias-server@mcptt.invalid"
)

// Never is the duration of a timer that does not run.
const Never = time.Duration(math.MaxInt64)

// Timers bound every wait. Zero means the default. Give all machines of a system
// the same values: each adds its margin, so that a client's timers outlast call
// control's, and call control's outlast alias control's.
type Timers struct {
	// Ring is how long an invited client may take to answer. Default 30 s.
	Ring time.Duration
	// Response is how long another server may take over a request. Default 5 s.
	Response time.Duration
	// Confirm is how long a cancel or a release may go unconfirmed before the
	// release is sent again. Default 2 s.
	Confirm time.Duration
	// Repeats is how often that is done, and how often alias control repeats a
	// notification. Default 2; negative means never.
	Repeats int
	// Linger is how long an ended leg is remembered, so that a late duplicate
	// starts nothing. Default 32 s.
	Linger time.Duration
	// Refresh is how often call control renews a subscription to an alias, and so
	// how long it can miss changes after an outage. Default 1 min.
	Refresh time.Duration
	// Session is the session interval to ask for (RFC 4028), 90 s at least. By
	// default a leg has a timer only if the peer or the transport proposes one, as
	// SIP always does, and 30 min stand where that names no interval. With Never
	// no session timer runs.
	Session time.Duration
}

const (
	shortestSession = 90 * time.Second
	usualSession    = 30 * time.Minute
)

func (t Timers) withDefaults() (Timers, error) {
	if min(t.Ring, t.Response, t.Confirm, t.Linger, t.Refresh, t.Session) < 0 {
		return t, errors.New("a timer is negative")
	}
	if t.Session != 0 && t.Session < shortestSession {
		return t, fmt.Errorf("the session interval is %v, and must be %v at least", t.Session, shortestSession)
	}
	return Timers{
		Ring:     cmp.Or(t.Ring, 30*time.Second),
		Response: cmp.Or(t.Response, 5*time.Second),
		Confirm:  cmp.Or(t.Confirm, 2*time.Second),
		Repeats:  cmp.Or(t.Repeats, 2),
		Linger:   cmp.Or(t.Linger, 32*time.Second),
		Refresh:  cmp.Or(t.Refresh, time.Minute),
		Session:  t.Session,
	}, nil
}

// outlasting extends a wait by one response time for each hop that lies beyond it.
func (t Timers) outlasting(wait time.Duration, hops int) time.Duration {
	for range hops {
		wait += min(t.Response, Never-wait)
	}
	return wait
}

// An IDSource names legs and calls. Its names must not repeat, and must be SIP
// tokens. The default counts, and its count is part of the machine's snapshot;
// a host that restarts without one needs a source of its own.
type IDSource interface {
	NewID() string
}

// ResourcePriorities are the Resource-Priority values of the service
// configuration (TS 24.379 6.3.3.1.19).
type ResourcePriorities struct {
	// Normal is absent by default. A cancel must have one, and then has mcpttp.0.
	Normal flows.ResourcePriority
	// ImminentPeril is mcpttp.14 by default.
	ImminentPeril flows.ResourcePriority
	// Emergency is mcpttp.15 by default.
	Emergency flows.ResourcePriority
}

func (r ResourcePriorities) of(u Urgency) flows.ResourcePriority {
	return [...]flows.ResourcePriority{r.Normal, cmp.Or(r.ImminentPeril, "mcpttp.14"), cmp.Or(r.Emergency, "mcpttp.15")}[u]
}

// claimedBy is the urgency that a request's Resource-Priority lays claim to.
func (r ResourcePriorities) claimedBy(header flows.ResourcePriority) Urgency {
	for u := Emergency; u > Normal && header != ""; u-- {
		if header.Includes(r.of(u)) {
			return u
		}
	}
	return Normal
}

// Settings are what every machine is configured with. The zero value works.
type Settings struct {
	Profile    flows.Profile
	Timers     Timers
	Priorities ResourcePriorities
	IDs        IDSource
	// FloorControl runs the floor control of TS 24.380 in every call that has it.
	// Without it a Server makes only the first grant, and its host reports who talks.
	FloorControl bool
	// FloorTimers go with it. A call's HangTime stands in for T4.
	FloorTimers floor.Timers
}

// ClientConfig configures a Client. Only User is required.
type ClientConfig struct {
	User flows.UserID
	// Server is where requests go; DefaultServer by default.
	Server flows.ServerID
	// Media is what the client offers and accepts.
	Media media.Capabilities
	// Ports, unless nil, gives each call an address in the place of Media's.
	Ports MediaPorts
	// ManualAnswer makes the client ring, unless the caller asks for automatic
	// commencement. Without it the client rings only for first-to-answer calls.
	ManualAnswer bool
	// AlwaysRing leaves every invitation to the host, whatever the caller asks.
	AlwaysRing bool
	// Handset has the client keep to TS 24.379 clauses 7, 9 and 9A. On LoggedOn it
	// publishes its settings and subscribes to its user's aliases and affiliations,
	// and it takes an alias for active only once it is notified.
	Handset bool
	Settings
}

// A Service is a public service identity and the calls that it is allocated for.
type Service struct {
	ID flows.ServiceID
	// Kinds are the kinds of call; empty means all.
	Kinds []CallKind
}

// ServerConfig configures a Server. The zero value works.
type ServerConfig struct {
	// ID is DefaultServer by default.
	ID flows.ServerID
	// AliasServer controls the aliases whose profile names no other;
	// DefaultAliasServer by default.
	AliasServer flows.ServerID
	// Peers are the call control servers that may speak for users.
	Peers []flows.ServerID

	// Directory holds profiles and groups. Without one, every user whom the
	// host authenticates has every right, and there are no groups.
	Directory Directory
	// Affiliations is by default the Directory, which must then be one too.
	Affiliations Affiliations
	// Holdings verifies the aliases that users present, whichever alias server
	// controls them. Without it the server subscribes to each alias that is
	// activated through it, and knows no others.
	Holdings Holdings
	// Matcher serves ad hoc calls by criteria, which are refused without one (187).
	Matcher Matcher
	// Policy, unless nil, may refuse or reroute each request.
	Policy Policy
	// Media is what the server accepts.
	Media media.Capabilities
	// Ports, unless nil, gives each leg an address in the place of Media's. The media
	// of calls that a peer controls then pass through the host too.
	Ports MediaPorts
	// FloorRule decides on priority and pre-emption under FloorControl.
	FloorRule floor.Rule

	Resolution Resolution
	// Select picks the callee of a private call from the holders that a query
	// returns. By default alias control's pick stands or, under Release18,
	// where it makes none, the earliest.
	Select alias.Selector

	Private PrivatePolicy
	// Temporary governs temporary calls to a list, and AdHoc ad hoc calls.
	Temporary, AdHoc GroupPolicy
	// NoAdHocCalls refuses ad hoc calls and temporary calls to a list (warning 186).
	NoAdHocCalls bool

	// Services, unless empty, are the only identities that take calls (reading 35).
	Services []Service
	// RequireAlertIndicator refuses an emergency request that has no alert
	// indicator (warning 150). It is for testing clients: one whose alert is
	// outstanding leaves the indicator out by right (reading 24).
	RequireAlertIndicator bool
	// TolerateIndicatorSlips accepts an imminent peril request with a false alert
	// indicator, and overrides RequireAlertIndicator.
	TolerateIndicatorSlips bool
	// RequireFeatureTags refuses a group call whose request lacks the MCPTT
	// tags in Accept-Contact (TS 24.379 10.1.1.4.2).
	RequireFeatureTags bool
	// MaxCalls, unless zero, refuses further calls with 503. Authorised
	// emergency calls are still let in.
	MaxCalls int
	Settings
}

// AliasServerConfig configures an AliasServer. Only Registry is required.
type AliasServerConfig struct {
	// ID is DefaultAliasServer by default.
	ID flows.ServerID
	// Peers are the call control servers that may speak for users; by default
	// DefaultServer alone.
	Peers []flows.ServerID
	// Registry holds the aliases that this server controls.
	Registry *alias.Registry
	// Directory holds user profiles and the policies of groups and aliases.
	// Without one, every user has every right.
	Directory Directory
	// Select picks the callee of a private call; alias.Earliest by default.
	Select alias.Selector
	// SDPLimits bound the answers that holders send.
	SDPLimits media.Limits
	Settings
}

// NodeConfig configures a Node. The zero value works.
type NodeConfig struct {
	// ServerConfig configures both roles. Its Holdings default to the registry.
	ServerConfig
	// Aliases are the aliases to control, with their holders kept in memory.
	Aliases []alias.Definition
	// Registry replaces Aliases for a host with its own definitions or store.
	Registry *alias.Registry
}

// serverSet checks and canonicalises a list of servers.
func serverSet(ids ...flows.ServerID) (orderedSet[flows.ServerID], error) {
	for _, id := range ids {
		if err := id.Validate(); err != nil {
			return orderedSet[flows.ServerID]{}, fmt.Errorf("server identity: %w", err)
		}
	}
	return newOrderedSet(ids), nil
}

// complete fills in the defaults and checks the rest.
func (c *ServerConfig) complete() error {
	c.ID, c.AliasServer = cmp.Or(c.ID, DefaultServer), cmp.Or(c.AliasServer, DefaultAliasServer)
	if _, err := serverSet(c.AliasServer); err != nil {
		return err
	}
	if !resolutionNames.known(c.Resolution) {
		return fmt.Errorf("unknown %v", c.Resolution)
	}
	if c.Profile == flows.Release18 && c.Resolution == ResolveByForward {
		c.Resolution = ResolveByRedirect
	}
	if c.Affiliations == nil && c.Directory != nil {
		var ok bool
		if c.Affiliations, ok = c.Directory.(Affiliations); !ok {
			return errors.New("the Directory records no affiliations: set Affiliations, to a MemoryDirectory if to nothing else")
		}
	}
	if !c.Media.Address.IsValid() && (c.Ports != nil || c.FloorControl) {
		c.Media.Address = netip.IPv4Unspecified() // The media are the server's, wherever it receives them.
	}
	return c.Media.Validate()
}
