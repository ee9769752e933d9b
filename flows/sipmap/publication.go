package sipmap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// This file is the receiving side of PUBLISH.

// listed returns what a PUBLISH lists, each once.
func listed(w *signal) []string {
	var uris []string
	seen := map[string]bool{}
	for _, uri := range w.presence.wanted() {
		if uri = canonical(uri); !seen[uri] {
			uris, seen[uri] = append(uris, uri), true
		}
	}
	return uris
}

// changes returns the requests that a client's PUBLISH stands for: for all that it
// lists, and against what its previous one listed besides. whole is that PUBLISH read
// as one flow.
func changes(previous []string, whole *item, w *signal) []*item {
	add := listed(w)
	remove := difference(previous, add)
	if w.ends() {
		add, remove = nil, slices.Concat(remove, add)
	}
	var all []*item
	change := func(table flows.Table, affiliation flows.Affiliation, uris []string) {
		it := *whole
		if whole.Table != flows.TableAffiliationRequest && len(uris) > 0 {
			it.Table, it.Aliases = table, typed[flows.Alias](uris)
			all = append(all, &it)
			return
		}
		for _, group := range uris {
			it := it
			it.Group, it.Affiliation = flows.GroupID(group), affiliation
			all = append(all, &it)
		}
	}
	change(tableDeactivate, flows.Deaffiliate, remove)
	change(whole.Table, flows.Affiliate, add)
	return all
}

// holdsFullState reports whether a PUBLISH replaces all that its user has.
func (x *situation) holdsFullState(it *item, w *signal) bool {
	return x.fromClient() && it.Table != tableSettings && (w.named == nil || w.named.table != it.Table)
}

// difference returns what is in a and not in b.
func difference[T comparable](a, b []T) []T {
	in := make(map[T]bool, len(b))
	for _, each := range b {
		in[each] = true
	}
	return slices.DeleteFunc(slices.Clone(a), func(each T) bool { return in[each] })
}

// maxChanges bounds the affiliation flows of one PUBLISH.
const maxChanges = 1024

var errUnknownTag = errors.New("the entity tag is unknown")

// acceptPublish takes a PUBLISH (RFC 3903 clause 6).
func (e *Endpoint) acceptPublish(l *leg, w *signal) error {
	tag := w.Get("SIP-If-Match")
	earlier := e.tagged[keyOf(l.Peer, tag)]
	switch {
	case tag == "":
	case earlier == nil || (earlier.Topic == topicSettings) != (w.event() == eventSettings):
		return refuse(statusConditionFailed, errUnknownTag)
	case w.presence == nil && w.settings == nil && !w.ends():
		e.update(earlier.key(), func(st *userStatus) { st.Tag = entityTag(l) })
		e.grantAtOnce(l, w)
		return nil
	case earlier.Server != "":
		w.requestURI, w.callingUser = cmp.Or(w.requestURI, earlier.About), cmp.Or(w.callingUser, string(earlier.User))
		fallthrough
	default:
		w.tagged = earlier.Topic
	}
	whole, err := l.inward(e.profile).read(w)
	if err != nil {
		return err
	}
	if l.About = summaryOf(whole, l.Local); earlier != nil && earlier.key() != l.statusKey() {
		return refuse(statusConditionFailed, errUnknownTag)
	}
	return e.publish(l, w, whole)
}

// entityTag is that of the publication which the leg's PUBLISH makes.
func entityTag(l *leg) string { return digest("tag", string(l.Peer.ID), string(l.Name)) }

func publishHeaders(l *leg, w *signal) []Header {
	return []Header{{"SIP-ETag", entityTag(l)}, {"Expires", w.grantedExpiry()}}
}

func (e *Endpoint) grantAtOnce(l *leg, w *signal) {
	reply := e.reply(l.Peer, w.Message, flows.StatusOK)
	reply.Headers = append(reply.Headers, publishHeaders(l, w)...)
}

// publish gives the machine the flows of a PUBLISH. One that holds full state ends
// with that state, so that the machine gives up the rest of what the user has.
func (e *Endpoint) publish(l *leg, w *signal, whole *item) error {
	x, key, all := l.inward(e.profile), l.statusKey(), []*item{whole}
	plain := x.holdsFullState(whole, w)
	if plain {
		whole.Details.Published = true
		all = changes(e.statuses[key].wanted(), whole, w)
	}
	switch {
	case plain && !whole.sender().Equal(key.user):
		return refuse(flows.StatusForbidden, errors.New("the PUBLISH is about another user"))
	case plain && w.presence == nil && !w.ends():
		return refuse(flows.StatusBadRequest, errors.New("the PUBLISH has neither a presence document nor an entity tag"))
	case len(all) > maxChanges:
		return refuse(statusTooLarge, fmt.Errorf("the PUBLISH has more than %d affiliations", maxChanges))
	}
	if l.Publication = newPublication(l, w, plain); plain && l.Local.Role == flows.RoleServer {
		all = append(all, l.Publication.fullState())
	}
	for i, it := range all {
		t := newTransaction(l, w, summaryOf(it, l.Local))
		if t.Accept, t.Plain = publishHeaders(l, w), plain; i > 0 {
			t.Leg = flows.LegID(fmt.Sprintf("%s#%d", l.Name, i+1))
		}
		l.Received = append(l.Received, t)
		m := e.deliver(l, it)
		m.Leg = t.Leg
		x.complete(m, it, w)
	}
	e.update(key, func(st *userStatus) { st.Latest = l.Name })
	if find(l.Received, isChange) != nil {
		e.add(l)
		return nil
	}
	e.commit(l)
	e.grantAtOnce(l, w)
	return nil
}

func isChange(t *transaction) bool { return t.About.Table != flows.TableStatusPublication }

func newPublication(l *leg, w *signal, plain bool) *userStatus {
	p := l.statusKey().status()
	if p.Plain = plain; w.presence != nil {
		p.ID = w.presence.id
	}
	switch {
	case p.Topic == topicSettings:
		p.Client = cmp.Or(w.clientID, w.settings.of("").id)
	case plain && w.presence != nil:
		p.Client = w.presence.tuple
	default:
		p.Client = w.presence.client()
	}
	if w.ends() {
		return p
	}
	if p.Tag = entityTag(l); plain {
		for _, uri := range listed(w) {
			p.Entries = append(p.Entries, statusEntry{uri, stageAsked})
		}
	}
	return p
}

// fullState is the flow that follows the requests of a publication. What is no URI
// has been refused among those.
func (st *userStatus) fullState() *item {
	it, uris := &item{Table: flows.TableStatusPublication}, distinctURIs(st.wanted()...)
	if it.Requester, it.Topic = st.User, st.Topic.ofFlows(); st.Topic == topicGroups {
		it.Groups = typed[flows.GroupID](uris)
	} else {
		it.Aliases = typed[flows.Alias](uris)
	}
	return it
}

// commit makes a publication stand, unless a later one is under way.
func (e *Endpoint) commit(l *leg) {
	p := l.Publication
	if p.Topic == topicSettings && p.Tag == "" {
		if current := cmp.Or(e.statuses[p.key()], p).Client; current != "" && p.Client != "" && current != p.Client {
			return // The log-off is that of a client which has been replaced.
		}
		e.forgetPublications(p.User)
	}
	e.update(p.key(), func(st *userStatus) {
		if st.Latest == l.Name {
			st.Entries, st.ID, st.Client, st.Plain, st.Tag, st.Latest = p.Entries, p.ID, cmp.Or(p.Client, st.Client), p.Plain, p.Tag, ""
		}
	})
}

// answerPublish takes the response to one flow of a PUBLISH. That is answered once the
// machine has taken the full state, or has decided on every change. Full state gets 200
// whatever the verdict, which comes by NOTIFY (TS 24.379 9.2.2.2.3 step 8), unless the
// user is unknown.
func (e *Endpoint) answerPublish(l *leg, t *transaction, it *item) error {
	if isChange(t) && find(l.Received, func(other *transaction) bool { return other != t && isChange(other) }) != nil {
		if l.Received = without(l.Received, t); t.Leg != l.Name {
			delete(e.legs, keyOf(l.Peer, t.Leg))
		}
		return nil
	}
	status := publishStatus(it)
	if t.Plain && isChange(t) && it.Cause.Warning != flows.WarningUserUnknown {
		status, it.Cause = flows.StatusOK, flows.Cause{}
	}
	if status == flows.StatusOK && l.Publication != nil {
		e.commit(l)
	}
	e.end(l)
	return e.answer(l, t, status, it)
}

// learnsByNotify reports whether a status or revoke notification is for a client
// that keeps to TS 24.379, and so learns by NOTIFY or not at all.
func (e *Endpoint) learnsByNotify(user flows.UserID, it *item) bool {
	if len(it.Operations) == 0 && it.Alias == "" || e.stations[0].party.Role == flows.RoleAliasServer {
		return false
	}
	st := e.statuses[statusKey{user: user, topic: topicAliases}]
	return st != nil && (st.Plain || len(st.Watchers) > 0) || e.statuses[statusKey{user: user, topic: topicSettings}] != nil
}

// publishStatus is statusFor, but that an offer of take-over is no refusal in SIP.
func publishStatus(it *item) flows.Status {
	if slices.ContainsFunc(it.Statuses, func(s flows.AliasStatus) bool { return s.State != flows.AliasRejected }) {
		return flows.StatusOK
	}
	return statusFor(it)
}
