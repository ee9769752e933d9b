package sipmap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// changes returns the flows that lead from a user's status to the full state that a
// client's PUBLISH holds. whole is that PUBLISH read as one flow.
func changes(st *userStatus, whole *item, w *signal) []*item {
	listed := make([]string, 0, len(w.presence.wanted()))
	seen := map[string]bool{}
	for _, uri := range w.presence.wanted() {
		if uri = canonical(uri); !seen[uri] {
			listed, seen[uri] = append(listed, uri), true
		}
	}
	held := st.wanted()
	add, remove := difference(listed, held), difference(held, listed)
	switch {
	case w.ends():
		add, remove = nil, slices.Concat(held, add)
	case w.presence == nil:
		return nil // It only refreshes (RFC 3903 4.3).
	case len(add)+len(remove) == 0:
		add = listed // Our view may be behind, and a repeat does no harm.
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

// difference returns what is in a and not in b.
func difference[T comparable](a, b []T) []T {
	in := make(map[T]bool, len(b))
	for _, each := range b {
		in[each] = true
	}
	return slices.DeleteFunc(slices.Clone(a), func(each T) bool { return in[each] })
}

// holdsFullState reports whether a PUBLISH must be compared with what stands.
func (x *situation) holdsFullState(it *item, w *signal) bool {
	return x.fromClient() && (w.named == nil || w.named.table != it.Table)
}

// maxChanges bounds the affiliation flows of one PUBLISH.
const maxChanges = 1024

func (e *Endpoint) acceptPublish(l *leg, w *signal, whole *item) error {
	x, user, about := l.inward(e.profile), l.Peer.User(), topicOf(whole.Table)
	own, plain := user != "" && whole.sender().Equal(user), x.holdsFullState(whole, w)
	all := []*item{whole}
	if plain && own {
		all = changes(e.statuses[statusKey{user, about}], whole, w)
	} else if plain {
		all = changes(nil, whole, w)
	}
	if len(all) > maxChanges {
		return refuse(statusTooLarge, fmt.Errorf("the PUBLISH changes more than %d affiliations", maxChanges))
	}
	accept := []Header{{"SIP-ETag", string(about)}, {"Expires", expires(w.ends())}}
	if len(all) == 0 {
		reply := e.reply(l.Peer, w.Message, flows.StatusOK)
		reply.Headers = append(reply.Headers, accept...)
		return nil
	}
	for i, it := range all {
		t := newTransaction(l, w, summaryOf(it, l.Local))
		if t.Accept, t.Plain = accept, plain; i > 0 {
			t.Leg = flows.LegID(fmt.Sprintf("%s#%d", l.Name, i+1))
		}
		l.Received = append(l.Received, t)
		m := e.deliver(l, it)
		m.Leg = t.Leg
		if x.complete(m, it, w); own {
			e.asked(user, &t.About)
		}
	}
	if p := cmp.Or(w.presence, &presence{}); own {
		e.update(user, about, func(st *userStatus) { st.ID, st.Client, st.Plain = p.id, cmp.Or(p.tuple, st.Client), plain })
	}
	l.About = l.Received[0].About
	e.add(l)
	return nil
}

// answerPublish takes the response to one flow of a PUBLISH. After the last, the
// PUBLISH gets 200 if any was granted, and otherwise the first refusal.
func (e *Endpoint) answerPublish(l *leg, t *transaction, it *item) error {
	user := l.Peer.User()
	if !t.About.Caller.Equal(user) {
		user = ""
	}
	e.settled(user, &t.About, it)
	if l.Outcome == nil || publishStatus(l.Outcome) != flows.StatusOK && publishStatus(it) == flows.StatusOK {
		l.Outcome = it
	}
	if len(l.Received) > 1 {
		if l.Received = without(l.Received, t); t.Leg != l.Name {
			delete(e.legs, keyOf(l.Peer, t.Leg))
		}
		return nil
	}
	e.end(l)
	err := e.answer(l, t, publishStatus(l.Outcome), l.Outcome)
	e.notifyWatchers(user, topicOf(t.About.Table))
	return err
}

// publishStatus is statusFor, but that an offer of take-over is no refusal in SIP.
func publishStatus(it *item) flows.Status {
	if slices.ContainsFunc(it.Statuses, func(s flows.AliasStatus) bool { return s.State != flows.AliasRejected }) {
		return flows.StatusOK
	}
	return statusFor(it)
}

// writeFullState makes a client's PUBLISH hold all that the user will then have.
// If that is nothing, it stays as it is, with an Expires of zero.
func (e *Endpoint) writeFullState(l *leg, w *signal) {
	var after userStatus
	if st := e.statuses[statusKey{l.Local.User(), w.presence.topic}]; st != nil {
		after.Entries = slices.Clone(st.Entries)
	}
	after.ask(&l.About)
	if wanted := after.wanted(); len(wanted) > 0 {
		w.Set("Expires", forever)
		w.presence.entries = nil
		for _, uri := range wanted {
			w.presence.entries = append(w.presence.entries, presenceEntry{uri: text(uri)})
		}
	}
}

// watch takes a client's subscription to its own status (TS 24.379 9A.2.2.2.4, 9.2.2.2.4).
func (e *Endpoint) watch(l *leg, w *signal) error {
	const most = 16
	if l.Local.Role != flows.RoleServer {
		return refuse(flows.StatusForbidden, errors.New("only call control serves a user's status"))
	}
	if l.Watch, l.Established, l.Continuous = topicGroups, true, true; w.requestType == requestAliasStatus {
		l.Watch = topicAliases
	}
	// A client that restarts subscribes anew, and never ends the old subscription.
	if st := e.statuses[statusKey{l.Peer.User(), l.Watch}]; st != nil && len(st.Watchers) >= most {
		e.end(e.legs[keyOf(l.Peer, st.Watchers[0])])
	}
	e.add(l)
	e.update(l.Peer.User(), l.Watch, func(st *userStatus) { st.Watchers = append(st.Watchers, l.Name) })
	return e.renewWatch(l, w)
}

func (e *Endpoint) renewWatch(l *leg, w *signal) error {
	if w.ends() {
		defer e.end(l)
	}
	t := newTransaction(l, w, summary{})
	t.Accept = []Header{{"Expires", expires(w.ends())}}
	return errors.Join(e.answer(l, t, flows.StatusOK, nil), e.notify(l, e.statusDocument(l.Peer.User(), l.Watch), !w.ends()))
}

// statusDocument is per-user information (TS 24.379 9A.3.1.2, 9.3.1.2).
func (e *Endpoint) statusDocument(user flows.UserID, about topic) *presence {
	st := e.statuses[statusKey{user, about}]
	p := &presence{topic: about, entity: text(user), id: text(st.ID), tuple: text(cmp.Or(st.Client, string(user)))}
	for _, each := range st.Entries {
		if flows.Address(each.URI).Validate() == nil {
			p.entries = append(p.entries, presenceEntry{uri: each.URI, status: each.Stage.status(about)})
		}
	}
	return p
}

// notifyWatchers tells a user's subscriptions of the status.
func (e *Endpoint) notifyWatchers(user flows.UserID, about topic) {
	if st := e.statuses[statusKey{user, about}]; st != nil {
		for _, name := range st.Watchers {
			_ = e.notify(e.legs[keyOf(flows.Client(user), name)], e.statusDocument(user, about), true) // It holds only valid URIs.
		}
	}
}

// noteStatus takes a status or revoke notification for a user. It reports whether
// the user's client keeps to TS 24.379, and so learns by NOTIFY or not at all.
func (e *Endpoint) noteStatus(user flows.UserID, it *item) (published bool) {
	if len(it.Operations) == 0 && it.Alias == "" || e.stations[0].party.Role == flows.RoleAliasServer {
		return false
	}
	st := e.statuses[statusKey{user, topicAliases}]
	published = st != nil && (st.Plain || len(st.Watchers) > 0)
	operations := it.Operations
	if it.Table == flows.TableFunctionalAliasRevokeNotification {
		operations = []flows.AliasOperation{{Alias: it.Alias, Kind: flows.OperationDeactivation}}
	} else if !it.Requester.Equal(user) {
		return published // It is about another holder.
	}
	e.update(user, topicAliases, func(st *userStatus) {
		for _, op := range operations {
			if op.Kind == flows.OperationDeactivation {
				st.set(string(op.Alias), stageNone)
			} else {
				st.set(string(op.Alias), stageHeld)
			}
		}
	})
	e.notifyWatchers(user, topicAliases)
	return published
}

// holdersChanged learns of lost aliases from call control's subscription, since
// an alias server elsewhere tells the client directly.
func (e *Endpoint) holdersChanged(l *leg, it *item) {
	for _, user := range difference(l.About.Users, it.Users) {
		user = user.Canonical()
		if st := e.statuses[statusKey{user, topicAliases}]; st != nil && st.stage(string(it.Alias)) == stageHeld {
			e.update(user, topicAliases, func(st *userStatus) { st.set(string(it.Alias), stageNone) })
			e.notifyWatchers(user, topicAliases)
		}
	}
	l.About.Users = it.Users
}
