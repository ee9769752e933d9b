package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// An urgentState is the in-progress emergency or imminent peril state of a group,
// an alias or a pair of users. It is the one record of who is in distress.
type urgentState struct {
	Serial serial `json:"serial"`
	UrgentState
	// Originators are those who have asked for this urgency, the latest last.
	Originators []originator `json:"originators,omitempty"`
	// Unheard says that no member of the group, or holder of the alias, is known
	// to have been invited since it was raised.
	Unheard bool `json:"unheard,omitempty"`
	// Calls are a pair's emergency calls, some of which may have ended.
	Calls   []flows.CallID `json:"calls,omitempty"`
	Timeout timer          `json:"timeout,omitzero"`
	// CallersV1 is what the first release stored of the originators.
	CallersV1 []flows.UserID `json:"callers,omitempty"`

	s *Server
	// query asks whether an alias that is Unheard has holders.
	query *request
}

// A stateKey names a group, an alias, or two users in either order.
type stateKey struct {
	Target
	with flows.UserID
}

func pairKey(a, b flows.UserID) stateKey { return stateKey{Target{User: min(a, b)}, max(a, b)} }

func (u *urgentState) key() stateKey {
	if u.Target.User != "" {
		return pairKey(u.By, u.Target.User)
	}
	return stateKey{Target: u.Target}
}

func (u *urgentState) id() serial { return u.Serial }

// urgency is Normal where there is no state.
func (u *urgentState) urgency() Urgency {
	if u == nil {
		return Normal
	}
	return u.Urgency
}

func (s *Server) pairState(a, b flows.UserID) *urgentState { return s.states[pairKey(a, b)] }

func (s *Server) groupState(t Target) *urgentState { return s.states[stateKey{Target: t}] }

func (s *Server) adoptState(u *urgentState) {
	u.s = s
	s.states[u.key()] = u
	s.timers.bind(&u.Timeout, u, u.Serial, 0)
}

// originator is nil unless there is a state and the user is among its originators.
func (u *urgentState) originator(user flows.UserID) *originator {
	if u != nil {
		if i := slices.IndexFunc(u.Originators, func(o originator) bool { return o.User == user }); i >= 0 {
			return &u.Originators[i]
		}
	}
	return nil
}

func (u *urgentState) raisedBy(user flows.UserID) bool { return u.originator(user) != nil }

// isOwnedBy reports whether a user asks to cancel only what they have raised: the
// state itself, or their own alert.
func (u *urgentState) isOwnedBy(user flows.UserID, asked priorityRequest) bool {
	if asked.cancelsAlertOf == user {
		return u.raisedBy(user)
	}
	return u != nil && u.By == user && asked.cancels != Normal
}

// latestOriginator is whom invitations and notices name (reading 38), with their
// alias only while they hold it.
func (u *urgentState) latestOriginator() originator {
	o := u.Originators[len(u.Originators)-1]
	o.Alias = u.s.shownAlias(o.User, o.Alias, o.AliasAsserted)
	return o
}

// addOriginator records a request for the state's urgency, and reports whether
// the others have something to learn from it. An outstanding alert stays, with its location.
func (u *urgentState) addOriginator(o originator) (news bool) {
	news = o.Alert || !u.raisedBy(o.User)
	if earlier := u.originator(o.User); earlier != nil {
		if earlier.Alert {
			o.Alert, o.Organization = true, cmp.Or(o.Organization, earlier.Organization)
			o.keepLocation(earlier.Location, earlier.Report)
		}
		u.Originators = remove(u.Originators, *earlier)
	}
	u.Originators = append(u.Originators, o)
	return news
}

// noteAlert takes a stand-alone alert or its cancel, if there is an emergency.
func (u *urgentState) noteAlert(j *standalone) {
	if u.urgency() != Emergency {
		return
	}
	for i := range u.Originators {
		u.Originators[i].noteAlert(j)
	}
}

// raiseGroup puts a group or alias in a state, unless it is in a higher one. It
// reports whether the members have something new to learn.
func (s *Server) raiseGroup(t Target, to Urgency, r *callRequest, policy *GroupPolicy) bool {
	u := s.groupState(t)
	if to == Normal || to < u.urgency() {
		return false
	}
	if u == nil {
		u = &urgentState{Serial: s.nextSerial(), UrgentState: UrgentState{Target: t}, Unheard: true}
		s.adoptState(u)
	}
	if to > u.Urgency {
		u.Urgency, u.By, u.Originators = to, r.Caller, nil
		s.emit(UrgencyChanged(u.UrgentState))
		s.start(&u.Timeout, policy.stateTimeout(to))
	}
	return u.addOriginator(originatorOf(r))
}

// priorityContext gathers what authorise needs to know of a group or an alias.
func (s *Server) priorityContext(g *calledGroup, user flows.UserID, asked priorityRequest) priorityContext {
	if g.Host != "" {
		return priorityContext{}
	}
	u, c := s.groupState(g.target), s.groupCalls[g.target]
	return priorityContext{
		deny: g.Policy.Deny, current: u.urgency(), outsider: s.isOutsider(g, user, asked),
		originatorTalks: u.urgency() == Emergency && c != nil &&
			slices.ContainsFunc(c.talking(), func(talker flows.UserID) bool { return talker != user && u.raisedBy(talker) }),
	}
}

// isOutsider reports whether a user has no say in what they ask to cancel. On an
// alias, that takes holding it, being a listed caller or having raised its state
// (reading 36), which is more than joining in. Whoever may alert it may also cancel
// their own alert.
func (s *Server) isOutsider(g *calledGroup, user flows.UserID, asked priorityRequest) bool {
	u, c := s.groupState(g.target), s.groupCalls[g.target]
	switch {
	case asked.cancelsAlertOf == "" && (asked.cancels == Normal || u == nil), u.isOwnedBy(user, asked):
		return false
	case g.target.Alias == "" && !c.mayHaveLapsed(user):
		return c.hasLapsed(user)
	case asked.cancelsAlertOf == user && (g.callers.IsZero() || c.belongs(user)):
		return false
	}
	listed, _ := s.isAmong(user, g.callers)
	holder, _ := s.membershipByAlias(g.Members.aliases, c, user)
	return !listed && !holder.viaAlias
}

// originators is empty where there is no state.
func (u *urgentState) originators() (users []flows.UserID) {
	if u != nil {
		for _, o := range u.Originators {
			users = append(users, o.User)
		}
	}
	return users
}
