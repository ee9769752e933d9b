package procedures

import (
	"errors"
	"slices"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// serverCore is what call control and alias control share.
type serverCore struct {
	engine
	directory Directory // nil admits everyone
	peers     orderedSet[flows.ServerID]
	bridges   map[serial]*bridge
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
// own users, so one that it speaks for need not be in our directory.
func (c *serverCore) senderProfile(in *input) (User, flows.Cause) {
	id := in.route.Peer.User()
	if id == "" {
		id = in.sender()
	}
	user, cause := c.profile(id)
	if cause.Warning == flows.WarningUserUnknown && !in.fromClient() {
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

// aliasRule is the user's rule for an alias; without one, anything goes.
func (u *User) aliasRule(a flows.Alias) AliasRule {
	for _, rule := range u.AliasRules {
		if a != "" && rule.Alias.Equal(a) {
			return rule
		}
	}
	return AliasRule{}
}

// A privateAttempt is a private or first-to-answer call as the called side judges it.
type privateAttempt struct {
	caller                   flows.UserID
	callerAlias, calledAlias flows.Alias
	// toHolders says that the callees are known to hold the called alias. Its
	// rules then replace their own list of callers (TS 22.280 R-5.9a-022).
	toHolders bool
}

// callable keeps those of users who may take the call (TS 24.379 11.1.1.3.2).
// If that leaves nobody, the cause is the first one's, or 403/145.
func (c *serverCore) callable(a privateAttempt, users []flows.UserID) ([]alias.Candidate, flows.Cause) {
	var (
		kept  []alias.Candidate
		first flows.Cause
	)
	for _, id := range users {
		if id == a.caller {
			continue // reading 17
		}
		user, cause := c.profile(id)
		if cause.Warning == flows.WarningUserUnknown {
			cause = causeNoCallee
		} else if !cause.Refuses() {
			cause = firstFailure(
				warnIf(user.Deny.Has(RightReceivePrivateCall), flows.WarningCalleeNotAuthorised),
				warnIf(!a.toHolders && !allows(user.CallableFrom, a.caller), flows.WarningCallerNotAllowed),
				warnIf(!allows(user.aliasRule(a.calledAlias).CallableFrom, a.callerAlias), flows.WarningCallerAliasNotAllowed),
			)
		}
		if !cause.Refuses() {
			kept = append(kept, alias.Candidate{User: id, Location: user.Location})
		} else if !first.Refuses() {
			first = cause
		}
	}
	switch {
	case len(kept) > 0:
		return kept, flows.Cause{}
	case first.Refuses():
		return nil, first
	}
	return nil, flows.WarningCalledPartyUnknown.Cause()
}

// pick asks a selector for one of the candidates. It gives the first where the
// selector names someone else.
func pick(choose alias.Selector, caller alias.Candidate, candidates []alias.Candidate) flows.UserID {
	chosen := choose(caller, slices.Clone(candidates)).Canonical()
	if slices.ContainsFunc(candidates, func(c alias.Candidate) bool { return c.User == chosen }) {
		return chosen
	}
	return candidates[0].User
}

// A callRequest is what the caller asked for, as far as it is needed later.
type callRequest struct {
	Caller      flows.UserID `json:"caller"`
	CallerAlias flows.Alias  `json:"caller_alias,omitempty"`
	// Offer is what the invited are offered.
	Offer             flows.SDP                      `json:"offer,omitempty"`
	FloorControl      bool                           `json:"floor_control,omitempty"`
	RequestsFloor     bool                           `json:"requests_floor,omitempty"`
	Commencement      flows.CommencementMode         `json:"commencement,omitempty"`
	Priority          flows.Optional[flows.Priority] `json:"priority,omitzero"`
	Location          flows.Optional[flows.Location] `json:"location,omitzero"`
	HideLocation      bool                           `json:"hide_location,omitempty"`
	RemotelyInitiated bool                           `json:"remotely_initiated,omitempty"`
	Broadcast         bool                           `json:"broadcast,omitempty"`
	Temporary         bool                           `json:"temporary,omitempty"`
	Alert             bool                           `json:"alert,omitempty"`
	// AlertRefused says that an alert was asked for and not granted (warning 149).
	AlertRefused     bool  `json:"alert_refused,omitempty"`
	MaxFloorPriority uint8 `json:"max_floor_priority,omitempty"`
}

// requestIn reads a request as made by a user who lacks the rights in deny.
func requestIn(in *input, user *User, deny Rights) callRequest {
	floorControl, _ := in.UseFloorControl.Get()
	alert := in.alerts() && in.urgency() == Emergency
	return callRequest{
		Caller: in.sender(), CallerAlias: in.senderAlias(), Offer: in.SDPOffer,
		FloorControl: floorControl || in.UseFloorControl.IsZero() && media.HasFloorControl(in.SDPOffer), RequestsFloor: in.ImplicitFloorRequest,
		Commencement: in.Commencement, Priority: in.RequestedPriority,
		Location: in.Location, HideLocation: deny.Has(RightShareLocation),
		RemotelyInitiated: in.RemotelyInitiated, Broadcast: in.Broadcast, Temporary: in.Temporary,
		Alert: alert && !deny.Has(RightAlert), AlertRefused: alert && deny.Has(RightAlert),
		MaxFloorPriority: user.MaxFloorPriority,
	}
}

// fill writes the request's elements, the floor request and the location aside.
func (r *callRequest) fill(s *elements.Set, u Urgency) {
	s.Caller, s.CallerAlias, s.SDPOffer = r.Caller, r.CallerAlias, r.Offer
	s.UseFloorControl, s.Commencement, s.RequestedPriority = flows.Some(r.FloorControl), r.Commencement, r.Priority
	s.RemotelyInitiated, s.Temporary = r.RemotelyInitiated, r.Temporary
	s.Broadcast = r.Broadcast && u == Normal // reading 7
	setUrgency(s, u, r.Alert)
}

func setUrgency(s *elements.Set, u Urgency, alert bool) {
	s.Emergency, s.ImminentPeril = u == Emergency, u == ImminentPeril
	if s.Alert = (flows.Optional[bool]{}); u == Emergency {
		s.Alert = flows.Some(alert)
	}
}

// shownLocation is the caller's location if others may see it (annex A.3).
func (r *callRequest) shownLocation() flows.Optional[flows.Location] {
	if r.HideLocation {
		return flows.Optional[flows.Location]{}
	}
	return r.Location
}
