package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

// An invalidator is a Directory that keeps what it has fetched, as a CachingDirectory does.
type invalidator interface {
	InvalidateUser(flows.UserID)
	InvalidateGroup(flows.GroupID)
	InvalidateAlias(flows.Alias)
}

// takeUpdate carries out GroupUpdated, UserUpdated and AliasUpdated.
func (c *serverCore) takeUpdate(command Command) error {
	var of Target
	cache, caches := c.directory.(invalidator)
	switch command := command.(type) {
	case GroupUpdated:
		if of.Group = command.Group.Canonical(); caches {
			cache.InvalidateGroup(of.Group)
		}
	case UserUpdated:
		if of.User = command.User.Canonical(); caches {
			cache.InvalidateUser(of.User)
		}
	case AliasUpdated:
		if of.Alias = command.Alias.Canonical(); caches {
			cache.InvalidateAlias(of.Alias)
		}
	}
	if err := flows.Address(cmp.Or(string(of.Group), string(of.User), string(of.Alias))).Validate(); err != nil {
		return invalid(err)
	}
	c.update(of)
	return nil
}

// applyPrivacy forgets the originator's location, if they no longer share it.
func (o *originator) applyPrivacy(user *User) {
	if o.User == user.ID && user.Deny.Has(RightShareLocation) {
		o.Location, o.Report = flows.Optional[flows.Location]{}, ""
	}
}

// offerPriority tells the user on a leg of a change in their floor priority (TS 24.380 14.2.3).
func (c *serverCore) offerPriority(l *leg, u Urgency) {
	if l == nil || l.State != established || !c.FloorControl {
		return
	}
	agreed, _ := media.FloorParametersOf(l.Local)
	if priority, has := agreed.Priority.Get(); has && priority != c.floorProfile(l.Member).MaxFloorPriority {
		l.offerMedia(c.offerTo(l.Member, l.reoffer()), u)
	}
}
