package procedures

import (
	"cmp"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A list of missing members longer than longMissingList is sent at most once in
// missingInterval, so that a join does not cost work in the size of the group.
const (
	longMissingList = 100
	missingInterval = time.Second
)

// A groupCall is call control's state of a group call of any kind.
type groupCall struct {
	roster
	callClock
	Policy GroupPolicy `json:"policy,omitzero"`
	// Transient says that the group exists only for this call.
	Transient bool            `json:"transient,omitempty"`
	Criteria  flows.Criteria  `json:"criteria,omitempty"`
	Subgroups []flows.GroupID `json:"subgroups,omitempty"`

	// The start criteria, and the count of the affiliated where there are any.
	MinimumAffiliated int            `json:"minimum_affiliated,omitempty"`
	MustBeAffiliated  []flows.UserID `json:"must_be_affiliated,omitempty"`
	Affiliated        int            `json:"affiliated,omitempty"`
	// Waiting and WaitingHolders have been found and not yet invited.
	Waiting        []flows.UserID `json:"waiting,omitempty"`
	WaitingHolders []flows.UserID `json:"waiting_holders,omitempty"`

	// Asked is the urgency that the initiator asked for.
	Asked Urgency `json:"asked,omitzero"`
	// RaisedState says that the call put its group in a state, and has invited nobody yet.
	RaisedState bool `json:"raised_state,omitempty"`
	// Truncated says that the participant limit kept someone out.
	Truncated bool `json:"truncated,omitempty"`
	// Codec is what the first to accept chose, and so what callers are given if they can take it.
	Codec media.Codec `json:"codec,omitempty"`
	// Failure is the latest refusal, and RequiredFailure that of a required member.
	Failure         flows.Cause `json:"failure,omitzero"`
	RequiredFailure flows.Cause `json:"required_failure,omitzero"`
	// Ack is TNG1, and Overdue says that it has expired.
	Ack     timer `json:"ack,omitzero"`
	Overdue bool  `json:"overdue,omitempty"`
	// TellMissing says that the initiator is to be told who is missing, and
	// Missing when next.
	TellMissing bool  `json:"tell_missing,omitempty"`
	Missing     timer `json:"missing,omitzero"`

	TalkerLocation flows.Optional[flows.Location] `json:"talker_location,omitzero"`

	// TrunkPending and TrunkTold are alias control's open invitations, and the
	// urgency that it knows of.
	TrunkPending int     `json:"trunk_pending,omitempty"`
	TrunkTold    Urgency `json:"trunk_told,omitzero"`
	// Followed are the aliases whose changes the call is told of.
	Followed []flows.Alias `json:"followed,omitempty"`

	s        *Server
	relayLeg *leg
	queries  []*request
}

func (s *Server) adoptGroup(c *groupCall) {
	c.s = s
	c.adopt(&s.engine, c)
	s.calls[c.ID], s.groupCalls[c.Target] = c, c
	c.bind(&s.timers, c, c.Serial)
	s.timers.bind(&c.Ack, c, c.Serial, 2)
	s.timers.bind(&c.Missing, c, c.Serial, 3)
	for _, group := range c.Subgroups {
		s.followers.add(Target{Group: group}, c)
	}
	for _, a := range c.Followed {
		s.followers.add(Target{Alias: a}, c)
	}
}

func (c *groupCall) step(on trigger) bool { return groupTransitions.step(&c.State, on) }

func (c *groupCall) initiator() *member { return c.Members[0] }

// expecting reports whether an invitation is open, or may yet go out.
func (c *groupCall) expecting() bool {
	return c.all[invited] > 0 || c.TrunkPending > 0 || c.audienceUnknown()
}

// audienceUnknown reports whether alias control has yet to say who is invited.
func (c *groupCall) audienceUnknown() bool {
	return len(c.queries) > 0 || c.relayLeg != nil && c.relayLeg.State == inviting
}

func (c *groupCall) missing() int { return len(c.requiredList) - c.required[joined] }

// review takes the call to wherever the answers so far lead.
func (c *groupCall) review() {
	switch {
	case c.State == inviting:
		c.reviewSetup()
	case c.State == established && c.all[joined] < 2 && !c.expecting() && (c.Kind != ChatCall || c.all[joined] == 0):
		c.release(because(reasonTooFew))
	}
}

// reviewSetup decides when to answer the initiator (reading 20, TS 24.379 6.3.3.3).
func (c *groupCall) reviewSetup() {
	policy := &c.Policy
	abandoned := withStatus(flows.WarningAbandonedWithoutRequired, flows.StatusTemporarilyUnavailable)
	enough := c.all[joined] >= max(policy.MinimumAccepted, 1)
	undecided := !policy.Required.IsZero() && (c.required[invited] > 0 || c.audienceUnknown())
	switch {
	case c.Kind == ChatCall, !c.AcknowledgeCall && (enough || policy.AnswerAtOnce && c.expecting()):
		c.establish()
	case policy.Abandon && c.RequiredFailure.Refuses():
		c.fail(withStatus(abandoned.Warning, c.RequiredFailure.Status))
	case policy.Abandon && c.Overdue && undecided && (enough || policy.MinimumAccepted == 0):
		c.fail(abandoned)
	case enough && (!undecided || c.Overdue):
		c.establish()
	case c.expecting():
	case c.all[joined] > 0:
		c.fail(abandoned) // The minimum cannot be met.
	case c.Target.Alias != "" && len(c.Members) == 1:
		c.fail(cmp.Or(c.Failure, flows.WarningCalledPartyUnknown.Cause())) // reading 17
	default:
		c.fail(cmp.Or(c.Failure, when(len(c.Aliases) > 0, flows.WarningCalledPartyUnknown.Cause()), causeNobodyToInvite))
	}
}

// establish answers the initiator, and says who has the floor.
func (c *groupCall) establish() {
	s, initiator := c.s, c.initiator()
	c.step(onReady)
	s.timers.stop(&c.Ack)
	incomplete := c.AcknowledgeCall && (c.missing() > 0 || c.Overdue && c.audienceUnknown())
	c.TellMissing = c.TellMissing && incomplete
	warning := cmp.Or(when(incomplete, flows.WarningProceededWithoutRequired), when(c.Truncated, flows.WarningTooManyParticipants))
	at := len(s.out.Events)
	s.emit(nil) // The call is reported before its media.
	warning = c.answer(initiator, &c.Request, c.Asked, warning)
	s.out.Events[at] = CallEstablished{c.ID, c.Kind, c.Request.Caller, c.Target, c.Urgency, warning}
	c.Failure, c.RequiredFailure, c.Truncated = flows.Cause{}, flows.Cause{}, false
	c.tellMissing()
	c.announceFloor()
	c.restartLimit()
	c.restartHang()
}

// takeRequest gives a member the leg on which they have asked for the call, in
// place of any that they had.
func (c *groupCall) takeRequest(m *member, in *input, a *admission) {
	c.dropLeg(m, reasonReplaced)
	c.move(m, asking)
	m.leg = c.s.offer(c, c.ID, in)
	m.leg.name("", c.Target.Group)
	if c.Transient {
		m.leg.Group = c.Target.Group
	}
	m.Alias, m.OptedOut, m.Reached, m.Relayed, m.Told = a.request.CallerAlias, false, false, false, a.urgency
	m.leg.MemberAlias = m.Alias
	if m == c.initiator() && c.State == inviting {
		c.Asked = a.urgency
		c.s.start(&m.leg.Timer, c.s.Timers.outlasting(c.s.Timers.Ring, callControlHops))
	}
}

// answer accepts the request of the initiator or of a joiner, and returns the
// warning that went with it.
func (c *groupCall) answer(m *member, r *callRequest, asked Urgency, warning flows.Warning) flows.Warning {
	var set elements.Set
	m.leg.fill(&set)
	set.SDPAnswer = c.answerOffer(m.leg.Remote, media.AnswerOptions{
		FloorGranted: c.Talker == m.User && c.State == established, MaxFloorPriority: r.MaxFloorPriority,
	})
	if m.leg.Opening == flows.TableGroupCallRejoinRequest {
		setUrgency(&set, c.Urgency, false)
		m.Told = c.Urgency
	}
	if asked == Emergency && m == c.initiator() {
		set.MemberAliases = c.responderAliases()
	}
	outranked := asked != Normal && asked < c.Urgency
	warning = cmp.Or(when(r.AlertRefused || outranked, flows.WarningInfoPending), warning)
	c.move(m, joined)
	m.leg.accept(&set, warned(warning))
	c.s.connect(m.leg)
	c.notifyNotGranted(m, m.leg, r.AlertRefused, outranked)
	c.inform(m, false)
	return warning
}

func (c *groupCall) answerOffer(offer flows.SDP, o media.AnswerOptions) flows.SDP {
	if common := c.s.config.Media; c.Codec != "" {
		common.Codecs = []media.Codec{c.Codec}
		if answer, err := common.Answer(offer, o); err == nil {
			return answer
		}
	}
	return c.s.answer(offer, o)
}

// chosenCodec is the speech codec of an answer.
func chosenCodec(answer flows.SDP, among []media.Codec) media.Codec {
	for _, codec := range among {
		if _, err := (media.Capabilities{Codecs: []media.Codec{codec}}).Narrow(answer); err == nil {
			return codec
		}
	}
	return ""
}

// notifyNotGranted follows warning 149 (TS 24.379 6.3.3.1.18).
func (c *groupCall) notifyNotGranted(m *member, l *leg, alertRefused, outranked bool) {
	if alertRefused {
		l.notifyAlertRefused(m.User)
	} else if outranked {
		m.Told = Emergency
		l.send(flows.TablePriorityNotice, &elements.Set{Addressee: m.User, Emergency: true})
	}
}

// responderAliases are shown to the caller of an emergency call (change request D, step 9).
func (c *groupCall) responderAliases() []flows.Alias {
	var aliases []flows.Alias
	for _, m := range c.Members[1:] {
		if m.Presence == joined && m.Alias != "" {
			aliases = append(aliases, m.Alias)
		}
	}
	return newOrderedSet(aliases).list
}

// tellMissing sends the initiator of a call that proceeded without them the
// required members who are not in it.
func (c *groupCall) tellMissing() {
	initiator := c.initiator()
	if !c.TellMissing || initiator.Presence != joined || initiator.leg == nil {
		return
	}
	var set elements.Set
	initiator.leg.fill(&set)
	set.Caller, set.Addressee, set.Users = initiator.User, initiator.User, nil
	for _, m := range c.requiredList {
		if m.Presence != joined {
			set.Users = append(set.Users, m.User)
		}
	}
	initiator.leg.send(groupFamilies[classes[initiator.leg.Opening].family].notify, &set)
}

// attendanceChanged repeats that notification as members join and leave.
func (c *groupCall) attendanceChanged() {
	switch {
	case c.State != established || !c.TellMissing || c.Missing.running():
	case len(c.requiredList) > longMissingList:
		c.s.start(&c.Missing, missingInterval)
	default:
		c.tellMissing()
	}
}

func (c *groupCall) restartLimit() {
	c.s.start(&c.Limit, when(c.State == established && c.Urgency != Emergency, c.Policy.MaxDuration))
}

func (c *groupCall) restartHang() {
	c.s.start(&c.Hang, when(c.State == established && c.Talker == "" && c.Kind != ChatCall, c.Policy.HangTime))
}

func (c *groupCall) expire(t *timer) {
	switch t {
	case &c.Ack:
		c.Overdue = c.step(onTimeout)
		c.review()
	case &c.Missing:
		c.tellMissing()
	case &c.Hang:
		c.release(because(reasonHangTime))
	case &c.Limit:
		c.release(because(reasonMaxDuration))
	}
}

func (c *groupCall) fail(cause flows.Cause) { c.end(onFailure, cause) }

func (c *groupCall) release(cause flows.Cause) { c.end(onRelease, cause) }

func (c *groupCall) end(on trigger, cause flows.Cause) {
	s, was := c.s, c.State
	if !c.step(on) {
		return
	}
	c.closeAll(cause)
	c.relayLeg.close(cause)
	for _, query := range c.queries {
		query.abandon()
	}
	c.stop(&s.timers)
	s.timers.stop(&c.Ack, &c.Missing)
	delete(s.groupCalls, c.Target)
	s.unfollow(c)
	s.endCall(&c.callHeader, was, cause)
	if c.Transient || c.RaisedState && was != established && cause.Warning == flows.WarningCalledPartyUnknown {
		s.forgetState(s.groupState(c.Target), c.Request.Caller)
	}
}

func (c *groupCall) info() CallInfo {
	var participants []flows.UserID
	for _, m := range c.Members {
		if m.Presence == joined {
			participants = append(participants, m.User)
		}
	}
	return c.describe(c.Request.Caller, participants, when(c.State == established, c.Talker))
}
