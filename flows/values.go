package flows

import "strings"

// SDP is the text of a session description (RFC 8866). Package media reads,
// judges and writes it; to a flow it is opaque.
type SDP string

// A Priority is the priority that a user asks for a call. It is not negative,
// and 0 is a priority like any other.
type Priority int

// A Location is a point on the Earth, in WGS 84 degrees.
type Location struct {
	// Latitude runs from -90 (south) to 90.
	Latitude float64 `json:"lat"`
	// Longitude runs from -180 (west) to 180.
	Longitude float64 `json:"lon"`
}

// Criteria tell a server how to find the participants of an ad hoc group call.
// Their form is the operator's own.
type Criteria string

// An Organization is the name of a user's mission critical organisation.
type Organization string

// A ResourcePriority is the value of a Resource-Priority header (RFC 4412):
// one priority, such as "mcpttp.15", or several with commas between.
type ResourcePriority string

// Includes reports whether one is among the priorities, whatever its case.
func (p ResourcePriority) Includes(one ResourcePriority) bool {
	want := strings.TrimSpace(string(one))
	for each := range strings.SplitSeq(string(p), ",") {
		if want != "" && strings.EqualFold(strings.TrimSpace(each), want) {
			return true
		}
	}
	return false
}

// A Result says whether a request was granted. The zero Result is absent.
type Result string

// The results.
const (
	Success Result = "success"
	Failure Result = "failure"
)

// A CommencementMode says how a private call is to be answered. The zero
// CommencementMode is absent.
type CommencementMode string

const (
	// CommenceAutomatic asks the called client to answer by itself.
	CommenceAutomatic CommencementMode = "automatic"
	// CommenceManual asks it to ring until the user answers.
	CommenceManual CommencementMode = "manual"
	// CommenceForcedAutomatic makes it answer whatever its user has set.
	CommenceForcedAutomatic CommencementMode = "forced-automatic"
)

// An Affiliation is the change that a user asks for in a group.
type Affiliation string

// The changes of affiliation.
const (
	Affiliate   Affiliation = "affiliate"
	Deaffiliate Affiliation = "deaffiliate"
)

// An AliasStatus is the outcome of a request for one alias.
type AliasStatus struct {
	Alias Alias      `json:"alias,omitzero"`
	State AliasState `json:"state,omitzero"`
}

// An AliasState is what became of an alias for one user. Each table admits
// only the states that its request can lead to.
type AliasState string

const (
	// AliasActivated follows an activation or a take-over that was accepted.
	AliasActivated AliasState = "activated"
	// AliasDeactivated follows a de-activation that was accepted.
	AliasDeactivated AliasState = "deactivated"
	// AliasRejected follows any request that was refused.
	AliasRejected AliasState = "rejected"
	// AliasTakeOverPossible refuses an activation because others hold the
	// alias, and says that the user may take it over.
	AliasTakeOverPossible AliasState = "take-over-possible"
)

// An AliasOperation is something that was done to an alias.
type AliasOperation struct {
	Alias Alias         `json:"alias,omitzero"`
	Kind  OperationKind `json:"kind,omitzero"`
}

// An OperationKind says what was done to an alias.
type OperationKind string

// The operations on an alias.
const (
	OperationActivation   OperationKind = "activation"
	OperationDeactivation OperationKind = "deactivation"
	OperationTakeOver     OperationKind = "take-over"
)

// UserAliases lists the aliases that one user holds, which may be none.
type UserAliases struct {
	User    UserID  `json:"user,omitzero"`
	Aliases []Alias `json:"aliases,omitempty"`
}

// AliasHolders lists the users who hold one alias, who may be none.
type AliasHolders struct {
	Alias Alias    `json:"alias,omitzero"`
	Users []UserID `json:"users,omitempty"`
}

// A SubscriptionType says how long a subscription to an alias lasts.
type SubscriptionType string

const (
	// SubscribeOnce asks who holds the alias now.
	SubscribeOnce SubscriptionType = "once"
	// SubscribeContinuously asks to be told of every change as well.
	SubscribeContinuously SubscriptionType = "continuously"
)

// A Binding is the alias under which a user appears in a group.
type Binding struct {
	Group GroupID `json:"group,omitzero"`
	Alias Alias   `json:"alias,omitzero"`
}

// A Topic is a kind of status that can be subscribed to.
type Topic string

const (
	// TopicAliases is the aliases that a user holds (TS 24.379 9A.2.2.2.4).
	TopicAliases Topic = "aliases"
	// TopicAffiliations is the groups that a user is affiliated to (9.2.2.2.4).
	TopicAffiliations Topic = "affiliations"
	// TopicSettings is the service settings of a user's client (7.3.6).
	TopicSettings Topic = "settings"
	// TopicConference is the participants of a group call (10.1.3).
	TopicConference Topic = "conference"
)
