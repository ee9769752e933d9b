package sipmap

import (
	"cmp"
	"math"

	"github.com/mcptt/mcptt/flows"
)

// writeStatusSubscription follows TS 24.379 7.2.4, 9.2.1.3, 9.2.2.2.7, 9A.2.1.3 and 10.1.3.2.
func (x *situation) writeStatusSubscription(it *item, w *signal) {
	event := packageOf(it.Topic)
	w.Add("Event", event.name)
	w.Add("Accept", event.mediaType)
	if w.Add("Expires", expires(it.Subscription != flows.SubscribeContinuously)); w.later {
		return
	}
	x.writeSender(it, w)
	switch w.requestURI = text(cmp.Or(it.Member, it.Requester)); {
	case it.Topic == flows.TopicAliases:
		w.requestType = requestAliasStatus
	case it.Topic == flows.TopicConference:
		w.Add("Accept-Contact", "*;"+serviceTag+";require;explicit")
		w.requestURI = text(it.Group)
	case it.Group != "":
		w.requestURI, w.filter = text(it.Group), filter{topicGroups, w.requestURI}
	}
}

// statusTopic is what a SUBSCRIBE or a NOTIFY is about.
func (x *situation) statusTopic(w *signal) flows.Topic {
	switch {
	case x.leg.Topic != "":
		return x.leg.Topic
	case w.event() == eventSettings:
		return flows.TopicSettings
	case w.event() == eventConference:
		return flows.TopicConference
	case w.topic() == topicAliases:
		return flows.TopicAliases
	}
	return flows.TopicAffiliations
}

func (x *situation) readStatusSubscription(it *item, w *signal) {
	if it.Topic, it.Subscription = x.statusTopic(w), flows.SubscribeContinuously; w.ends() {
		it.Subscription = flows.SubscribeOnce
	}
	if seconds := numberIn(w.grantedExpiry()); seconds < math.MaxUint32 {
		it.Timer.Seconds = seconds
	}
	switch it.Requester = cmp.Or(x.leg.Caller, flows.UserID(w.callingUser), x.from.User()); {
	case w.later:
	case it.Topic == flows.TopicConference:
		if it.Group = flows.GroupID(w.requestURI); isSessionIdentity(w.RequestURI) {
			it.Details.Session = callIn(w.RequestURI)
		}
	case it.Topic == flows.TopicAffiliations && !x.fromClient():
		it.Group = flows.GroupID(w.requestURI)
	case !it.Requester.Equal(flows.UserID(w.requestURI)):
		it.Member = flows.UserID(w.requestURI)
	}
}

// writeStatus follows TS 24.379 6.3.3.4, 7.3.6.2, 9.2.2.2.5, 9.2.2.3.5 and 9A.2.2.2.5.
// A notification with a reason has no status.
func (x *situation) writeStatus(it *item, w *signal) {
	w.Add("Event", packageOf(it.Topic).name)
	user := cmp.Or(text(it.Member), text(x.leg.Member), text(x.to.ID))
	client := cmp.Or(text(it.Details.ClientID), user)
	switch {
	case it.Cause.Reason != "":
		writeReason(w, it.Cause.Reason)
	case it.Topic == flows.TopicConference:
		w.Add("Expires", "3600")
		w.Add("P-Preferred-Service", service)
		w.requestURI, w.callingGroup, w.calledAlias, w.conference = user, text(it.Group), text(it.CalledAlias), conferenceOf(it)
	case it.Topic == flows.TopicSettings:
		if w.settings = (&settings{}); it.Commencement != "" || it.Details.ClientID != "" {
			w.settings.clients = []clientSettings{{client, it.Commencement}}
		}
	case it.Topic == flows.TopicAliases:
		w.presence = &presence{topic: topicAliases, entity: user, tuple: client}
		for _, s := range it.Statuses {
			w.presence.entries = append(w.presence.entries, presenceEntry{uri: text(s.Alias), status: text(s.State)})
		}
	case it.Group != "":
		if w.presence = (&presence{topic: topicGroups, entity: text(it.Group), tuple: user}); len(it.Groups) > 0 {
			w.presence.entries = []presenceEntry{{uri: text(it.Group), client: client, status: statusAffiliated}}
		}
	default:
		w.presence = &presence{topic: topicGroups, entity: user, tuple: client}
		for _, group := range it.Groups {
			w.presence.entries = append(w.presence.entries, presenceEntry{uri: text(group), status: statusAffiliated})
		}
	}
}

// hasStatus reports whether a NOTIFY has the body of its event package.
func (w *signal) hasStatus() bool {
	switch w.event() {
	case eventSettings:
		return w.settings != nil
	case eventConference:
		return w.conference != nil
	}
	return w.presence != nil
}

func (x *situation) readStatus(it *item, w *signal) {
	reason := it.Cause.Reason
	it.Topic, it.Subscription, it.Cause = x.statusTopic(w), flows.SubscribeContinuously, flows.Cause{}
	it.Member, it.Group = cmp.Or(x.leg.Member, flows.UserID(w.requestURI), x.to.User()), cmp.Or(x.leg.Group, flows.GroupID(w.callingGroup))
	if w.isLast() {
		it.Subscription = flows.SubscribeOnce
	}
	switch {
	case !w.hasStatus():
		if w.isLast() {
			it.Cause.Reason = cmp.Or(reason, flows.Reason(printable(ParameterOf(w.Get("Subscription-State"), "reason"))), reasonTerminated)
		}
	case w.event() == eventConference:
		it.CalledAlias = flows.Alias(w.calledAlias)
		w.conference.fill(it)
	case w.event() == eventSettings:
		it.Commencement = w.settings.of("").mode
	case it.Topic == flows.TopicAliases:
		it.Statuses = w.presence.aliasStatuses()
	default:
		it.Groups = w.presence.groupsOf(it.Member, it.Group)
	}
}

const reasonTerminated flows.Reason = "subscription terminated"

// aliasStatuses lists the aliases that are active or on offer, each once.
func (p *presence) aliasStatuses() (all []flows.AliasStatus) {
	seen := uriSet{}
	for _, state := range [...]flows.AliasState{flows.AliasActivated, flows.AliasTakeOverPossible} {
		for _, e := range p.entries {
			if cmp.Or(e.status, statusActivated) == string(state) && seen.admits(e.uri) {
				all = append(all, flows.AliasStatus{Alias: flows.Alias(e.uri), State: state})
			}
		}
	}
	return all
}

// groupsOf lists the affiliations that are in force: in a document about a user
// or, given a group, in one about that.
func (p *presence) groupsOf(user flows.UserID, group flows.GroupID) []flows.GroupID {
	var groups []string
	for _, e := range p.entries {
		switch {
		case cmp.Or(e.status, statusAffiliated) != statusAffiliated:
		case group == "":
			groups = append(groups, e.uri)
		case user.Equal(flows.UserID(e.user)):
			return []flows.GroupID{group}
		}
	}
	return typed[flows.GroupID](distinctURIs(groups...))
}
