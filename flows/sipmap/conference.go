package sipmap

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/xmlbody"
)

// A conference is a conference-info body (RFC 4575) within the limits of TS 24.379 6.3.3.4.
type conference struct {
	entity  string
	version uint32
	partial bool
	users   []conferenceUser
}

type conferenceUser struct {
	id, alias string
	gone      bool
}

// conferenceAliasNamespace is that of TS 24.379 10.1.3.6.1.
const conferenceAliasNamespace = "urn:3gpp:ns:mcpttConfInfo:1.0"

var conferenceCodec = xmlbody.Codec[conference]{
	Space: "urn:ietf:params:xml:ns:conference-info", Root: "conference-info", Fill: fillConference, Write: writeConference,
}

func (c *conference) Marshal() ([]byte, error) { return conferenceCodec.Marshal(c) }

// outsideConference are the statuses of an endpoint that is not, or not yet, in the call.
var outsideConference = []string{"disconnected", "disconnecting", "pending", "alerting", "dialing-in", "dialing-out"}

func fillConference(r *xmlbody.Reader, root *xmlbody.Node, c *conference) {
	entity, _ := root.Attr("entity")
	state, _ := root.Attr("state")
	c.entity, c.partial = r.Own(entity), state == "partial"
	for users := range childrenNamed(root, "users") {
		for n := range childrenNamed(users, "user") {
			c.users = append(c.users, conferenceUserIn(r, n))
		}
	}
}

func conferenceUserIn(r *xmlbody.Reader, n *xmlbody.Node) conferenceUser {
	id, _ := n.Attr("entity")
	state, _ := n.Attr("state")
	user := conferenceUser{id: r.Own(id), gone: state == "deleted"}
	for endpoint := range childrenNamed(n, "endpoint") {
		for status := range childrenNamed(endpoint, "status") {
			user.gone = user.gone || slices.Contains(outsideConference, status.Text())
		}
		for alias := range childrenNamed(endpoint, "functional-alias") {
			user.alias = r.Own(alias.Text())
		}
	}
	return user
}

func writeConference(w *xmlbody.Writer, c *conference) {
	state := "full"
	if c.partial {
		state = "partial"
	}
	w.Attr("entity", c.entity)
	w.Attr("state", state)
	w.Attr("version", strconv.FormatUint(uint64(c.version), 10))
	w.Offer("mcpttConfInfo", conferenceAliasNamespace)
	w.Start("users")
	w.Attr("state", state)
	for _, user := range c.users {
		w.Start("user")
		if w.Attr("entity", user.id); user.gone {
			w.Attr("state", "deleted")
		} else {
			user.writeEndpoint(w)
		}
		w.End()
	}
	w.End()
}

func (u conferenceUser) writeEndpoint(w *xmlbody.Writer) {
	w.Start("endpoint")
	w.Attr("entity", u.id)
	if w.Leaf("status", "connected"); u.alias != "" {
		w.StartIn(conferenceAliasNamespace, "mcpttConfInfo", "functional-alias")
		w.Text(u.alias)
		w.End()
	}
	w.End()
}

func conferenceOf(it *item) *conference {
	c := &conference{entity: cmp.Or(text(it.Group), text(it.CalledAlias)), version: it.Version, partial: it.Partial}
	for _, each := range it.AliasesByUser {
		c.users = append(c.users, conferenceUser{id: text(each.User), alias: text(first(each.Aliases))})
	}
	for _, user := range it.Remove {
		c.users = append(c.users, conferenceUser{id: text(user), gone: true})
	}
	return c
}

// fill gives a notification the participants, each once. It leaves out a name that is no URI.
func (c *conference) fill(it *item) {
	it.Partial = c.partial
	seen := uriSet{}
	for _, user := range c.users {
		switch id := flows.UserID(user.id); {
		case !seen.admits(user.id):
		case !user.gone:
			it.AliasesByUser = append(it.AliasesByUser, flows.UserAliases{User: id, Aliases: typed[flows.Alias](distinctURIs(user.alias))})
		case c.partial:
			it.Remove = append(it.Remove, id)
		}
	}
}
