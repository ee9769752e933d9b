package procedures

import (
	"github.com/mcptt/mcptt/flows"
)

// A Command is something that a user or the host does. The set is closed: it
// is the struct types of this package that say so, passed by value.
type Command interface{ command() }

// CallOptions are what every kind of call may ask for.
type CallOptions struct {
	// As is the alias to present. It stays the same for the whole call.
	As flows.Alias
	// Urgency asks for an emergency or imminent peril call. A client in the
	// emergency state makes an emergency call wherever the table allows one.
	Urgency Urgency
	// Alert raises an emergency alert together with an emergency call.
	Alert bool
	// RequestFloor asks for the floor at set-up.
	RequestFloor bool
	// Location is where the caller is.
	Location flows.Optional[flows.Location]
	// Priority is the requested priority, which is passed on to the invited.
	Priority flows.Optional[flows.Priority]
	// RemotelyInitiated says that another user asked for this call.
	RemotelyInitiated bool
}

// CallGroup makes a Client start or join a group call. It takes exactly one of
// Group, Alias and Users.
type CallGroup struct {
	Group flows.GroupID
	// Alias calls all who hold it.
	Alias flows.Alias
	// Users makes a temporary call to a list. No table carries a list together
	// with an urgency: for that, use CallAdHoc.
	Users []flows.UserID
	// Temporary marks a call to an alias as temporary.
	Temporary bool
	// Broadcast makes a call in which only the caller talks.
	Broadcast bool
	// GroupBroadcast makes a broadcast call to a group of groups (10.6.2.2.26).
	GroupBroadcast bool
	CallOptions
}

// CallAdHoc makes a Client start an ad hoc group call, to Users or to whoever
// meets Criteria.
type CallAdHoc struct {
	Users    []flows.UserID
	Criteria flows.Criteria
	// Required are those of Users who must acknowledge before the call starts.
	Required  []flows.UserID
	Broadcast bool
	CallOptions
}

// CallPrivate makes a Client call one user, or one holder of an alias.
type CallPrivate struct {
	To           flows.UserID
	Alias        flows.Alias
	Commencement flows.CommencementMode
	// NoFloorControl asks for a full-duplex call.
	NoFloorControl bool
	CallOptions
}

// CallFirstToAnswer makes a Client ring several users, or every holder of an
// alias, and talk to the first who answers.
type CallFirstToAnswer struct {
	Users          []flows.UserID
	Alias          flows.Alias
	NoFloorControl bool
	CallOptions
}

// JoinChat makes a Client join the call of a chat group.
type JoinChat struct {
	Group flows.GroupID
	CallOptions
}

// Rejoin makes a Client re-enter the ongoing call of a group or alias.
type Rejoin struct {
	Group flows.GroupID
	Alias flows.Alias
	As    flows.Alias
	// Session, unless empty, is the [CallInfo.Session] to re-enter. The request
	// then fails with 404 once that call is over, though there may be a newer one.
	Session flows.CallID
	// AdHoc says that the call is an ad hoc one, which another make of server must be told.
	AdHoc bool
}

// Answer makes a Client accept an incoming call.
type Answer struct {
	// Call is the call to accept; empty means the newest that is ringing.
	Call flows.CallID
	// As is the alias to answer with. By default it is the alias that was called.
	As flows.Alias
}

// Decline makes a Client refuse an incoming call.
type Decline struct {
	// Call is the call to refuse; empty means the newest that is ringing.
	Call flows.CallID
	// Cause is 480 with warning 110 by default.
	Cause flows.Cause
}

// HangUp makes a Client leave, end, cancel or decline a call, as its state demands.
type HangUp struct {
	// Call is the call; empty means the newest established or outgoing one, or
	// failing that the newest that is ringing.
	Call   flows.CallID
	Reason flows.Reason
}

// Upgrade makes a Client raise an established call to an emergency or imminent
// peril call.
type Upgrade struct {
	// Call is the call; empty means the newest established one.
	Call         flows.CallID
	Urgency      Urgency
	Alert        bool
	RequestFloor bool
	// Location is where the user is. A private call passes it on only with an alert.
	Location flows.Optional[flows.Location]
}

// CancelEmergency makes a Client ask to end an emergency or imminent peril
// state: that of a group, of an alias, or the one shared with User. With no
// target it means the newest established call. The user's own alert there is
// cancelled too; where that alert is all the client knows of, only it is.
type CancelEmergency struct {
	Group flows.GroupID
	Alias flows.Alias
	User  flows.UserID
	As    flows.Alias
}

// RaiseAlert makes a Client send an emergency alert to exactly one of Group,
// Alias and User, and enter the emergency state.
type RaiseAlert struct {
	Group    flows.GroupID
	Alias    flows.Alias
	User     flows.UserID
	As       flows.Alias
	Location flows.Optional[flows.Location]
}

// CancelAlert makes a Client cancel an emergency alert.
type CancelAlert struct {
	Group flows.GroupID
	Alias flows.Alias
	User  flows.UserID
	// Owner is who raised the alert, if it was someone else.
	Owner flows.UserID
	// EndEmergency also asks to end the emergency state of the target.
	EndEmergency bool
}

// ModifyParticipants makes a Client add users to its ad hoc call and remove others.
type ModifyParticipants struct {
	// Call is the call; empty means the newest established one.
	Call        flows.CallID
	Add, Remove []flows.UserID
}

// Activate makes a Client activate aliases.
type Activate struct{ Aliases []flows.Alias }

// Deactivate makes a Client give up aliases.
type Deactivate struct{ Aliases []flows.Alias }

// TakeOver makes a Client take aliases from their holders.
type TakeOver struct{ Aliases []flows.Alias }

// QueryAliases makes a Client ask which aliases some users hold.
type QueryAliases struct{ Users []flows.UserID }

// QueryHolders makes a Client ask who holds some aliases.
type QueryHolders struct{ Aliases []flows.Alias }

// Bind makes a Client have Alias presented in every call on Groups.
type Bind struct {
	Alias  flows.Alias
	Groups []flows.GroupID
}

// Unbind makes a Client undo Bind.
type Unbind struct{ Groups []flows.GroupID }

// Affiliate makes a Client affiliate to a group.
type Affiliate struct{ Group flows.GroupID }

// Deaffiliate makes a Client de-affiliate from a group.
type Deaffiliate struct{ Group flows.GroupID }

// TalkerStarted tells a Server that the media plane has given User the floor. Like
// TalkerStopped it is refused under FloorControl, where the Server decides that.
type TalkerStarted struct {
	Call flows.CallID
	User flows.UserID
}

// TalkerStopped tells a Server that User has given up the floor, be it one that
// was granted at set-up. It starts the hang timer, and ends a broadcast call if
// User started that.
type TalkerStopped struct {
	Call flows.CallID
	User flows.UserID
}

// ReleaseCall makes a Server end a call for everyone.
type ReleaseCall struct {
	Call   flows.CallID
	Reason flows.Reason
}

// InviteMember makes a Server invite a member into an ongoing group call, as
// when they regain coverage. Someone who declined or left is not invited again,
// nor is anyone to a chat group that is in no emergency.
type InviteMember struct {
	Call flows.CallID
	User flows.UserID
}

// MatchesChanged makes a Server match the criteria of an ad hoc call again, and
// add and remove participants to suit.
type MatchesChanged struct{ Call flows.CallID }

// LoggedOn tells a Server that User has registered, and has it affiliate them to
// Groups, the implicit affiliations of their profile (TS 24.379 9.2.2.2.15). A
// group that is disabled, or does not list the user, is passed over.
//
// It tells a Client that is a [ClientConfig.Handset] the same, and needs no fields for that.
type LoggedOn struct {
	User   flows.UserID
	Groups []flows.GroupID
	// ClientID, if it is known, goes with an affiliation at a peer.
	ClientID flows.ClientID
}

// LoggedOff tells a Server or an AliasServer that User is gone. The first ends
// the user's calls, bindings and affiliations (see [AffiliationLister]), the
// second their aliases: tell both. A Client that is a [ClientConfig.Handset]
// takes it to log its own user off.
type LoggedOff struct{ User flows.UserID }

// HoldersChanged tells an AliasServer or a Server that someone else changed the
// holders of Alias in a shared store. With no Alias, it may have been any.
type HoldersChanged struct{ Alias flows.Alias }

func (CallGroup) command()          {}
func (CallAdHoc) command()          {}
func (CallPrivate) command()        {}
func (CallFirstToAnswer) command()  {}
func (JoinChat) command()           {}
func (Rejoin) command()             {}
func (Answer) command()             {}
func (Decline) command()            {}
func (HangUp) command()             {}
func (Upgrade) command()            {}
func (CancelEmergency) command()    {}
func (RaiseAlert) command()         {}
func (CancelAlert) command()        {}
func (ModifyParticipants) command() {}
func (Activate) command()           {}
func (Deactivate) command()         {}
func (TakeOver) command()           {}
func (QueryAliases) command()       {}
func (QueryHolders) command()       {}
func (Bind) command()               {}
func (Unbind) command()             {}
func (Affiliate) command()          {}
func (Deaffiliate) command()        {}
func (TalkerStarted) command()      {}
func (TalkerStopped) command()      {}
func (ReleaseCall) command()        {}
func (InviteMember) command()       {}
func (MatchesChanged) command()     {}
func (LoggedOn) command()           {}
func (LoggedOff) command()          {}
func (HoldersChanged) command()     {}
