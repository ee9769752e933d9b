package procedures

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// serverCore is what call control and alias control share.
type serverCore struct {
	engine
	directory Directory // nil admits everyone
	peers     orderedSet[flows.ServerID]
	bridges   map[serial]*bridge
	verifier  aliasVerifier
	// bridgeChanged, unless nil, is told when a bridge's call is established, and when it ends.
	bridgeChanged func(*bridge)
	// maxFloorPriority, unless zero, caps that of every user.
	maxFloorPriority uint8
}

// An aliasVerifier is either server, as the judge of who holds an alias.
type aliasVerifier interface {
	// verified is the alias if the user is known to hold it, and otherwise empty.
	verified(user flows.UserID, a flows.Alias) flows.Alias
	// nextHolder is whom a hunt goes on to, or empty.
	nextHolder(h *hunt, a privateAttempt) flows.UserID
}

func newServerCore(self flows.Party, settings Settings, d Directory, peers []flows.ServerID) (c serverCore, err error) {
	if c.engine, err = newEngine(self, settings); err != nil {
		return c, err
	}
	c.directory, c.bridges = d, map[serial]*bridge{}
	c.peers, err = serverSet(peers...)
	return c, err
}

func (c *serverCore) isPeer(p flows.Party) bool {
	return p.Role == flows.RoleServer && c.peers.has(flows.ServerID(p.ID))
}

// profile looks a user up. An unknown one is refused with 404/141.
func (c *serverCore) profile(id flows.UserID) (User, flows.Cause) {
	if c.directory == nil {
		return User{ID: id}, flows.Cause{}
	}
	user, err := c.directory.User(c.ctx, id)
	user.ID = id
	switch {
	case errors.Is(err, ErrNotFound):
		return user, flows.WarningUserUnknown.Cause()
	case err != nil:
		return user, c.hostFailed("looking up user "+string(id), err)
	}
	return user, flows.Cause{}
}

// senderProfile looks up the user behind a request. A peer has authorised its
// own users, so one that it speaks for need not be in our directory. An urgent
// request goes on without a profile that cannot be fetched, but for its location.
func (c *serverCore) senderProfile(in *input) (User, flows.Cause) {
	id := in.route.Peer.User()
	if id == "" {
		id = in.sender()
	}
	user, cause := c.profile(id)
	switch {
	case cause.Warning == flows.WarningUserUnknown && !in.fromClient():
		return User{ID: id}, flows.Cause{}
	case cause == causeHostFailed && in.urgent():
		return User{ID: id, Deny: RightShareLocation}, flows.Cause{}
	}
	return user, cause
}

// calleeProfile looks up a user who is to be invited or alerted. An urgent
// request goes on without a profile that cannot be fetched.
func (c *serverCore) calleeProfile(id flows.UserID, urgent bool) (User, flows.Cause) {
	user, cause := c.profile(id)
	switch {
	case cause.Warning == flows.WarningUserUnknown:
		return user, causeNoCallee
	case cause == causeHostFailed && urgent:
		return User{ID: id}, flows.Cause{}
	}
	return user, cause
}

// group looks a group up (TS 24.379 6.3.5.2).
func (c *serverCore) group(id flows.GroupID) (Group, flows.Cause) {
	if c.directory == nil {
		return Group{}, flows.WarningNoGroupDocument.Cause()
	}
	group, err := c.directory.Group(c.ctx, id)
	group.ID = id
	switch {
	case errors.Is(err, ErrNotFound):
		return group, flows.WarningNoGroupDocument.Cause()
	case err != nil:
		return group, withStatus(flows.WarningGroupDocumentUnavailable, c.hostFailed("looking up group "+string(id), err).Status)
	}
	return group, flows.Cause{}
}

func (c *serverCore) aliasProfile(id flows.Alias) (AliasProfile, flows.Cause) {
	if c.directory == nil {
		return AliasProfile{}, flows.Cause{}
	}
	profile, err := c.directory.Alias(c.ctx, id)
	switch {
	case errors.Is(err, ErrNotFound):
		return AliasProfile{}, flows.Cause{}
	case err != nil:
		return profile, c.hostFailed("looking up alias "+string(id), err)
	}
	return profile, flows.Cause{}
}

func (c *serverCore) answerUserQuery(in *input, holdings Holdings) {
	for _, user := range in.Users {
		active, err := holdings.Held(c.ctx, c.now, user)
		if err != nil {
			c.refuse(in, c.hostFailed("looking up the aliases of "+string(user), err))
			return
		}
		in.AliasesByUser = append(in.AliasesByUser, flows.UserAliases{User: user, Aliases: active})
	}
	c.grant(in.route, in.table, &in.Set)
}

// answerStatuses answers a request to change aliases. It gives the cause only if
// every one of them was rejected.
func (c *serverCore) answerStatuses(to route, request flows.Table, s *elements.Set, cause flows.Cause) {
	for _, status := range s.Statuses {
		if status.State == flows.AliasRejected || status.State == flows.AliasTakeOverPossible {
			asked := describeRequest(to, request, s)
			asked.Target.Alias = status.Alias
			c.reportRefusal(asked, cmp.Or(cause, causeAliasNotGranted))
		}
	}
	response := c.grant(to, request, s)
	if !slices.ContainsFunc(s.Statuses, func(status flows.AliasStatus) bool { return status.State != flows.AliasRejected }) {
		response.Cause = cause
	}
}
