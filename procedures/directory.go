package procedures

import (
	"context"
	"errors"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures/floor"
)

// ErrNotFound is what a Directory returns, perhaps wrapped, for a name that it
// does not know. Any other error means that it could not find out.
var ErrNotFound = errors.New("not found")

// A Directory gives the servers the host's configuration data. It is asked
// with canonical identities and must return such. The machines do not change
// what it returns, and wait for it: put a CachingDirectory before a slow one.
type Directory interface {
	User(ctx context.Context, id flows.UserID) (User, error)
	Group(ctx context.Context, id flows.GroupID) (Group, error)
	// Alias may return ErrNotFound for an alias that needs nothing but the defaults.
	Alias(ctx context.Context, id flows.Alias) (AliasProfile, error)
}

// Affiliations records which members are affiliated to which group.
type Affiliations interface {
	// Affiliated lists a group's affiliated members, in an order that depends
	// only on what was recorded. It should list those who are no longer members too,
	// or GroupUpdated ends the affiliations of only those who were in the call.
	Affiliated(ctx context.Context, group flows.GroupID) ([]flows.UserID, error)
	IsAffiliated(ctx context.Context, group flows.GroupID, user flows.UserID) (bool, error)
	SetAffiliated(ctx context.Context, group flows.GroupID, user flows.UserID, affiliated bool) error
}

// An AffiliationLister is Affiliations that can list a user's groups, which lets
// a Server end the affiliations of a user who logs off (TS 23.280 5.2.5). A host
// whose Affiliations lack it must delete them itself before it gives LoggedOff.
type AffiliationLister interface {
	// AffiliatedGroups lists the groups that a user is affiliated to, in any order.
	AffiliatedGroups(ctx context.Context, user flows.UserID) ([]flows.GroupID, error)
}

// Holdings tells call control which aliases are active for a user. An
// *alias.Registry is one.
type Holdings interface {
	Held(ctx context.Context, now time.Time, user flows.UserID) ([]flows.Alias, error)
}

// A Matcher finds the participants of an ad hoc call from its criteria, whose
// meaning is the host's.
type Matcher interface {
	Match(ctx context.Context, criteria flows.Criteria) ([]flows.UserID, error)
}

// User is a user profile (TS 23.379 annex A.3). The zero value allows everything.
type User struct {
	ID flows.UserID `json:"id"`
	// Server is the peer that serves the user; empty means this one. Messages for
	// them are addressed to their client all the same, for the host to route.
	Server flows.ServerID `json:"server,omitempty"`
	// Organization goes with the user's alerts, in place of any that they claim.
	Organization flows.Organization `json:"organization,omitempty"`
	// Deny are the rights that the user lacks.
	Deny Rights `json:"deny,omitempty"`
	// Location is where the user is, for selecting the nearest holder.
	Location flows.Optional[flows.Location] `json:"location,omitzero"`
	// MayCall, unless empty, are the only users whom this one may call in
	// private (warnings 144 and 153).
	MayCall []flows.UserID `json:"may_call,omitempty"`
	// CallableFrom, unless empty, are the only users who may call this one in
	// private (warning 159).
	CallableFrom []flows.UserID `json:"callable_from,omitempty"`
	// AliasRules restrict private and first-to-answer calls between aliases.
	AliasRules []AliasRule `json:"alias_rules,omitempty"`
	// MaxGroupCalls, unless zero, limits the group calls that the user starts
	// or joins at one time (warning 103). Emergency calls are exempt.
	MaxGroupCalls int `json:"max_group_calls,omitempty"`
	// MaxFloorPriority is the user's highest floor priority, and so their mc_priority.
	// Under FloorControl zero is the lowest; without it, zero is no cap.
	MaxFloorPriority uint8 `json:"max_floor_priority,omitempty"`
}

// An AliasRule says whom a user may call, and be called by, under one alias.
type AliasRule struct {
	Alias flows.Alias `json:"alias"`
	// MayCall, unless empty, are the only aliases to be called (warning 171).
	MayCall []flows.Alias `json:"may_call,omitempty"`
	// CallableFrom, unless empty, are the only aliases to take calls from
	// (warning 172). A caller who presents no alias is then refused too.
	CallableFrom []flows.Alias `json:"callable_from,omitempty"`
}

// Group is a group document (TS 23.379 annex A.4). In each of its sets of
// members, an alias stands for whoever holds it.
type Group struct {
	ID flows.GroupID `json:"id"`
	// Host is the peer server that controls the group's calls; empty means this
	// one. With a Host, nothing else here is read but Chat.
	Host flows.ServerID `json:"host,omitempty"`
	// Members are the users and aliases that make up the group.
	Members Members `json:"members,omitzero"`
	// Subgroups make this a group-broadcast group: a broadcast to it reaches
	// their members too.
	Subgroups []flows.GroupID `json:"subgroups,omitempty"`
	// Chat makes it a group whose members join by themselves. They are invited
	// only during an emergency or imminent peril.
	Chat bool `json:"chat,omitempty"`
	// Disabled refuses every call (warning 115).
	Disabled bool `json:"disabled,omitempty"`
	// PreconfiguredOnly refuses calls (167) and alerts (168).
	PreconfiguredOnly bool `json:"preconfigured_only,omitempty"`
	// MayNotInitiate are members who may only join a call (warning 119).
	MayNotInitiate Members `json:"may_not_initiate,omitzero"`
	// MayNotJoin are members who may not join an ongoing call by themselves (121).
	MayNotJoin Members `json:"may_not_join,omitzero"`
	// MinimumAffiliated, MustBeAffiliated and MustBeHeld are the criteria for a
	// call to start (warning 112) and to go on. The last are member aliases that
	// need a holder.
	MinimumAffiliated int            `json:"minimum_affiliated,omitempty"`
	MustBeAffiliated  []flows.UserID `json:"must_be_affiliated,omitempty"`
	MustBeHeld        []flows.Alias  `json:"must_be_held,omitempty"`
	Policy            GroupPolicy    `json:"policy,omitzero"`
}

// AliasProfile is what call control knows of an alias. Who may hold it is alias
// control's business: see alias.Definition.
type AliasProfile struct {
	ID flows.Alias `json:"id"`
	// Controller is the alias's server; empty means ServerConfig.AliasServer.
	Controller flows.ServerID `json:"controller,omitempty"`
	// Callers are the users, and the holders of aliases, who may call or alert the
	// alias. If it is empty anyone may, and so may join a group call to the alias
	// and see what its participants see (reading 36).
	Callers Members `json:"callers,omitzero"`
	// Policy governs group calls to the alias.
	Policy GroupPolicy `json:"policy,omitzero"`
}

// GroupPolicy governs a group call. With the zero value the first acceptance
// establishes the call, and it lasts while two are in it.
type GroupPolicy struct {
	// Deny may hold RightEmergencyCall, RightImminentPerilCall, RightAlert and
	// RightConferenceState.
	Deny Rights `json:"deny,omitempty"`
	// Required are those who, if invited, must accept before the caller is
	// answered. An alias stands for all its holders.
	Required Members `json:"required,omitzero"`
	// MinimumAccepted is how many of the invited must accept first.
	MinimumAccepted int `json:"minimum_accepted,omitempty"`
	// AckTimeout is how long to wait for the required (TNG1). Zero means until
	// their invitations time out.
	AckTimeout time.Duration `json:"ack_timeout_ns,omitempty"`
	// Abandon gives the call up (warning 112) when a required member is
	// missing. Otherwise it proceeds (warning 111), as an emergency always does.
	Abandon bool `json:"abandon,omitempty"`
	// AnswerAtOnce answers the caller as soon as the invitations are out,
	// unless acknowledgements are needed.
	AnswerAtOnce bool `json:"answer_at_once,omitempty"`
	// MaxParticipants, unless zero, limits the call, the caller included (122;
	// for an ad hoc call 189). It does not keep out an emergency caller.
	MaxParticipants int `json:"max_participants,omitempty"`
	// HangTime, unless zero, releases a call whose floor has been free so long.
	HangTime time.Duration `json:"hang_time_ns,omitempty"`
	// MaxDuration, unless zero, releases the call (TNG3). It does not run during
	// an emergency, and starts afresh after one.
	MaxDuration time.Duration `json:"max_duration_ns,omitempty"`
	// EmergencyTimeout and ImminentPerilTimeout, unless zero, end those states (TNG2).
	EmergencyTimeout     time.Duration `json:"emergency_timeout_ns,omitempty"`
	ImminentPerilTimeout time.Duration `json:"imminent_peril_timeout_ns,omitempty"`
	// ReleaseWithInitiator ends the call when its initiator leaves, unless someone
	// else has made it urgent (reading 37).
	ReleaseWithInitiator bool `json:"release_with_initiator,omitempty"`
	// KeepOnAliasLoss lets a participant stay who loses the alias through which
	// they belong in the call (reading 19).
	KeepOnAliasLoss bool `json:"keep_on_alias_loss,omitempty"`
	// Floor applies under FloorControl.
	Floor FloorPolicy `json:"floor,omitzero"`
}

// FloorPolicy says how a group shares its floor, and who may do what (TS 24.481 7.2.8).
type FloorPolicy struct {
	floor.Policy
	// ReceiveOnly are never granted the floor.
	ReceiveOnly Members `json:"receive_only,omitzero"`
	// MultiTalkers may talk beside others, where MaxTalkers is above 1.
	MultiTalkers Members `json:"multi_talkers,omitzero"`
	// Dispatchers may cancel the queued requests of others.
	Dispatchers Members `json:"dispatchers,omitzero"`
	// HearOverriding and HearOverridden hear only that talker of a dual floor.
	// Everyone else hears both.
	HearOverriding Members `json:"hear_overriding,omitzero"`
	HearOverridden Members `json:"hear_overridden,omitzero"`
}

// acknowledged reports whether set-up waits for more than the first acceptance.
func (p *GroupPolicy) acknowledged() bool { return !p.Required.IsZero() || p.MinimumAccepted > 1 }

// stateTimeout is how long a state of this urgency lasts; zero means until cancelled.
func (p *GroupPolicy) stateTimeout(u Urgency) time.Duration {
	return [...]time.Duration{0, p.ImminentPerilTimeout, p.EmergencyTimeout}[u]
}

// PrivatePolicy governs private and first-to-answer calls (TS 23.379 annex A.5).
type PrivatePolicy struct {
	// Progress sends the caller of a private call a progress indication as soon
	// as the request has passed the checks.
	Progress bool
	// MaxDuration, unless zero, ends a call that is not an emergency.
	MaxDuration time.Duration
	// HangTime, unless zero, ends a call with floor control whose floor has
	// been free so long.
	HangTime time.Duration
	// EmergencyTimeout ends the emergency state of a pair, which outlives their
	// call. By default it ends within 30 minutes of their last call.
	EmergencyTimeout time.Duration
}

// aliasRule is the user's rule for an alias; without one, anything goes.
func (u *User) aliasRule(a flows.Alias) AliasRule {
	for _, rule := range u.AliasRules {
		if a != "" && rule.Alias.Equal(a) {
			return rule
		}
	}
	return AliasRule{}
}
