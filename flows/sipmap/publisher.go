package sipmap

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// This file is the sending side of PUBLISH.

// writeFullState makes a client's PUBLISH hold all that the user will then have.
// If that is nothing, it stays as it is, with an Expires of zero.
func (e *Endpoint) writeFullState(l *leg, w *signal) {
	var after userStatus
	if st := e.statuses[l.statusKey()]; st != nil {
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

// publishing notes our PUBLISH, and gives it the entity tag of the one that it
// replaces (RFC 3903 4.4). It reports whether there was one. A tag is used once, so a
// PUBLISH that overlaps another has none.
func (e *Endpoint) publishing(l *leg, w *signal, wholeState bool) (conditional bool) {
	e.update(l.statusKey(), func(st *userStatus) {
		if conditional = st.Match != ""; conditional {
			w.Add("SIP-If-Match", st.Match)
		}
		if st.Match, st.Latest = "", l.Name; wholeState {
			st.ask(&l.About)
		}
	})
	if l.About.Table == tableSettings && w.ends() {
		e.forgetPublications(l.Local.User())
	}
	return conditional
}

// publishAnswered takes the final response to our PUBLISH. After a 412 the peer has
// forgotten the earlier one, and gets this one anew.
func (e *Endpoint) publishAnswered(l *leg, t *transaction, w *signal) {
	if l.triesAgain(t, w) {
		_ = e.sendOpening(l, t.Again) // It has been written before.
		return
	}
	it, tag := e.outcome(l, t, w), w.Get("SIP-ETag")
	e.update(l.statusKey(), func(st *userStatus) {
		if st.Latest == l.Name && w.Status < flows.StatusMultipleChoices && !w.ends() && isToken(tag) {
			st.Match = tag
		}
		if l.Local.Role == flows.RoleClient && st.Topic != topicSettings {
			st.settle(&t.About, it)
		}
	})
	e.deliver(l, it)
	e.end(l)
}

// noteAliases has a client's next PUBLISH allow for a status or revoke notification.
func (e *Endpoint) noteAliases(user flows.UserID, it *item) {
	operations := it.Operations
	if it.Table == flows.TableFunctionalAliasRevokeNotification {
		operations = []flows.AliasOperation{{Alias: it.Alias, Kind: flows.OperationDeactivation}}
	} else if !it.Requester.Equal(user) {
		return // It is about another holder.
	}
	e.update(statusKey{user: user, topic: topicAliases}, func(st *userStatus) {
		for _, op := range operations {
			if op.Kind == flows.OperationDeactivation {
				st.set(string(op.Alias), stageNone)
			} else {
				st.set(string(op.Alias), stageHeld)
			}
		}
	})
}

// noteNotified has a client's next PUBLISH start from what the server has notified
// of its own status. Requests that are under way stand.
func (e *Endpoint) noteNotified(l *leg, p *presence) {
	if !l.About.Member.Equal(l.Local.User()) {
		return
	}
	e.update(l.statusKey(), func(st *userStatus) {
		st.Entries = slices.DeleteFunc(st.Entries, func(e statusEntry) bool { return e.Stage != stageAsked && e.Stage != stageLeaving })
		for _, entry := range p.entries {
			if entry.isWanted() && entry.status != statusTakeOverPossible && st.stage(entry.uri) == stageNone {
				st.set(entry.uri, stageHeld)
			}
		}
	})
}
