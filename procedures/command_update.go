package procedures

import "github.com/mcptt/mcptt/flows"

// GroupUpdated tells the servers that the directory has changed or deleted a group,
// and has them judge its calls and affiliations again. Those who are no longer
// members leave its call, and that of any group above it. The call and the emergency
// state of a group that is deleted or disabled end.
//
// Give it, like UserUpdated and AliasUpdated, to each AliasServer and then to each
// Server. They first have a [CachingDirectory] forget the name. If the directory or
// a store fails, what is in doubt stays as it is, and they try again by themselves.
type GroupUpdated struct{ Group flows.GroupID }

// UserUpdated tells the servers that the directory has changed or deleted a user's
// profile. A user whom it does not know is logged off. Any other loses the calls,
// subscriptions and bindings that they no longer have the right to, but stays in an
// emergency or imminent peril call.
type UserUpdated struct{ User flows.UserID }

// AliasUpdated tells the servers that an alias's profile or definition has been
// changed or deleted. Holders whom the definition no longer admits lose it, and
// users who may no longer call it leave its calls. With no definition, its group
// call, its emergency state and its bindings end too.
type AliasUpdated struct{ Alias flows.Alias }

// RevokeAlias makes an AliasServer de-activate an alias for User, if they hold it.
// They may activate it again for as long as its definition admits them.
type RevokeAlias struct {
	Alias flows.Alias
	User  flows.UserID
}

// RemoveParticipant makes a Server take User out of a call, or withdraw their
// invitation. They are not invited again, but a member of the group may join by
// themselves. A call that cannot go on without them ends.
type RemoveParticipant struct {
	Call   flows.CallID
	User   flows.UserID
	Reason flows.Reason
}

func (GroupUpdated) command()      {}
func (UserUpdated) command()       {}
func (AliasUpdated) command()      {}
func (RevokeAlias) command()       {}
func (RemoveParticipant) command() {}
