package floor

import "github.com/mcptt/mcptt/flows"

// ServerConfig configures a Server. The zero value works.
type ServerConfig struct {
	Policy Policy
	Timers Timers
	Rule   Rule
	// Holds, unless nil, is asked before a talker is announced under an alias. Only
	// with it is the alias in a Floor Request believed, of a Member who has none.
	Holds func(flows.UserID, flows.Alias) bool
	// Seed sets the SSRCs that the server makes apart from those of other calls.
	Seed string
}

// A Policy is how a group shares its floor. With the zero value one talks at a time.
// Of the first three, only the first that is set applies.
type Policy struct {
	// AudioCutIn has every request take the floor at once, unless the talker's is
	// more urgent. There is then no queue and no priority (4.1.1.2).
	AudioCutIn bool `json:"audio_cut_in,omitempty"`
	// MaxTalkers, above 1, lets so many talk at once (6.3.4.4.7a).
	MaxTalkers int `json:"max_talkers,omitempty"`
	// DualFloor has a pre-emptive request override the talker, who keeps the floor (6.3.6).
	DualFloor bool `json:"dual_floor,omitempty"`
	// QueueDepth is how many requests may wait; 32 by default. An urgent or
	// pre-emptive one always may.
	QueueDepth int `json:"queue_depth,omitempty"`
	// AcknowledgeGrants has each Floor Granted ask for a Floor Ack. T20 repeats it
	// until that comes, or speech does.
	AcknowledgeGrants bool `json:"acknowledge_grants,omitempty"`
}

const defaultQueueDepth = 32

func (p *Policy) multiTalker() bool { return !p.AudioCutIn && p.MaxTalkers > 1 }

func (p *Policy) dual() bool { return !p.AudioCutIn && !p.multiTalker() && p.DualFloor }

// A Call is what call control knows of the call.
type Call struct {
	// Kind has those that apply of FloorBroadcast, FloorSystem, FloorEmergency,
	// FloorImminentPeril and FloorTemporaryGroup.
	Kind flows.FloorIndicator `json:"kind,omitempty"`
	// Initiator is the first to be served, and in a broadcast the only one.
	Initiator flows.UserID `json:"initiator,omitempty"`
	// Originators have raised the emergency or the imminent peril.
	Originators []flows.UserID `json:"originators,omitempty"`
}

// A Member is a participant, with what they have negotiated and are allowed.
// Identities must be canonical.
type Member struct {
	User  flows.UserID `json:"user"`
	Alias flows.Alias  `json:"alias,omitempty"`
	// MaxPriority and Queueing are their mc_priority and mc_queueing.
	MaxPriority uint8 `json:"max_priority,omitempty"`
	Queueing    bool  `json:"queueing,omitempty"`
	ReceiveOnly bool  `json:"receive_only,omitempty"`
	// ShareLocation lets the listeners see where they are when they talk.
	ShareLocation bool `json:"share_location,omitempty"`
	// MultiTalker lets them talk beside others, where Policy.MaxTalkers allows.
	MultiTalker bool `json:"multi_talker,omitempty"`
	// Dispatcher lets them cancel the queued requests of others (6.3.5.4.12).
	Dispatcher bool `json:"dispatcher,omitempty"`
	// Hears says whom they hear on a dual floor.
	Hears Hearing `json:"hears,omitempty"`
	// SSRC is the one that they would like for their speech. If it is zero or taken,
	// the server makes one (14.3.6).
	SSRC uint32 `json:"ssrc"`
}

// An ImplicitRequest is a request for the floor that comes with call signalling.
// It has the member's highest priority.
type ImplicitRequest struct {
	Location flows.Optional[flows.Location]
}
