package sipmap_test

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
)

// A rig is one machine behind its Endpoint, on a virtual clock. All others are of
// another make, and are played by the test. The Endpoint restarts before each input.
type rig struct {
	*host
	t      *testing.T
	now    time.Time
	sent   []sipmap.Outgoing
	events []procedures.Event
	count  int
}

const (
	wes    flows.UserID  = "sip:wes@example.org"
	border flows.GroupID = "sip:border@example.org"

	withTimer   = "Supported: timer\nAllow: INVITE, ACK, BYE, UPDATE\n"
	prearranged = "<session-type>prearranged</session-type>"
	ofAliases   = "<anyExt><request-type>functional-alias-status-determination</request-type></anyExt>"
)

var west = flows.Server("sip:west@example.org")

func newRig(t *testing.T, h *host) *rig {
	h.config.Party = h.machine.Party()
	h.endpoint = must(sipmap.NewEndpoint(h.config))
	return &rig{host: h, t: t, now: time.Unix(1e9, 0)}
}

// serverRig has Alice, Bob and Carol affiliated to the yard. West hosts the border.
func serverRig(t *testing.T, profile flows.Profile) *rig {
	d := procedures.NewMemoryDirectory()
	d.PutGroup(procedures.Group{ID: yard, Members: procedures.NewMembers(alice, bob, carol, wes)})
	d.PutGroup(procedures.Group{ID: depot, Members: procedures.NewMembers(alice, bob)})
	d.PutGroup(procedures.Group{ID: border, Host: flows.ServerID(west.ID)})
	for _, user := range []flows.UserID{alice, bob, carol} {
		d.PutUser(procedures.User{ID: user})
		require.NoError(t, d.SetAffiliated(t.Context(), yard, user, true))
	}
	config := procedures.ServerConfig{ID: flows.ServerID(server.ID), Peers: []flows.ServerID{flows.ServerID(west.ID)}, Directory: d}
	config.Profile = profile
	registry := must(alias.NewRegistry(alias.Config{Definitions: alias.Define(alias.Definition{Alias: driver, Limit: 1, TakeOver: true})}))
	node := must(procedures.NewNode(procedures.NodeConfig{ServerConfig: config, Registry: registry}))
	return newRig(t, &host{machine: node, config: sipmap.Config{Profile: profile, AliasControl: procedures.DefaultAliasServer}})
}

func clientRig(t *testing.T, config procedures.ClientConfig) *rig {
	config.User, config.Server = alice, flows.ServerID(server.ID)
	client := must(procedures.NewClient(config))
	return newRig(t, &host{machine: client, config: sipmap.Config{ClientID: "urn:uuid:a", AccessToken: "secret"}})
}

func (r *rig) take(out procedures.Output) {
	r.events = append(r.events, out.Events...)
	for _, m := range out.Messages {
		if outgoing, err := r.endpoint.Encode(m); !errors.As(err, new(*sipmap.NoFormError)) {
			require.NoError(r.t, err)
			r.sent = append(r.sent, outgoing...)
		}
	}
}

func (r *rig) do(c procedures.Command) { r.take(must(r.machine.Do(r.t.Context(), r.now, c))) }

func (r *rig) receive(from flows.Party, m *sipmap.Message) {
	require.NoError(r.t, r.endpoint.Restore(must(r.endpoint.Snapshot())))
	decoded, _ := r.endpoint.Decode(from, m) // A refusal is among the replies.
	r.sent = append(r.sent, decoded.Replies...)
	for _, f := range decoded.Flows {
		r.take(r.machine.Handle(r.t.Context(), r.now, f))
	}
}

func (r *rig) wait(d time.Duration) {
	end := r.now.Add(d)
	for due, ok := r.machine.Deadline(); ok && !due.After(end); due, ok = r.machine.Deadline() {
		r.now = due
		r.take(r.machine.Advance(r.t.Context(), due))
	}
	r.now = end
}

// poll removes and returns the first message to a party whose start line begins so, or nil.
func (r *rig) poll(to flows.Party, start string) *sipmap.Message {
	at := slices.IndexFunc(r.sent, func(o sipmap.Outgoing) bool { return o.To == to && strings.HasPrefix(o.Message.String(), start) })
	if at < 0 {
		return nil
	}
	m := overWire(r.t, r.sent[at].Message)
	r.sent = slices.Delete(r.sent, at, at+1)
	return m
}

func (r *rig) next(to flows.Party, start string) *sipmap.Message {
	r.t.Helper()
	m := r.poll(to, start)
	require.NotNil(r.t, m, "no %s to %v among %v", start, to, starts(r.sent))
	return m
}

// A peerDialog is the other make's side of a dialog.
type peerDialog struct {
	*rig
	peer               flows.Party
	callID, from, to   string
	target, contactTag string
	seq                int
}

func (r *rig) open(peer flows.Party) *peerDialog {
	r.count++
	target := string(r.machine.Party().ID)
	return &peerDialog{rig: r, peer: peer, callID: fmt.Sprint("foreign-", r.count), from: "<" + string(peer.ID) + ">;tag=f", to: "<" + target + ">", target: target}
}

// focus makes the peer the controlling function of the dialog.
func (d *peerDialog) focus() *peerDialog {
	d.contactTag = ";isfocus"
	return d
}

func (d *peerDialog) contact() string { return "<sip:192.0.2.1;gr=session-9>" + d.contactTag }

// request sends a request, and returns its transaction.
func (d *peerDialog) request(method, headers string, parts ...string) sipmap.TransactionID {
	if method != "ACK" {
		d.seq++
	}
	m := parse(d.t, foreign(method, d.seq, "", headers, parts...))
	m.RequestURI = d.target
	for name, value := range map[string]string{"Call-ID": d.callID, "From": d.from, "To": d.to, "Contact": d.contact()} {
		m.Set(name, value)
	}
	d.receive(d.peer, m)
	return m.Transaction()
}

// final returns the final response to a request, which it acknowledges.
func (d *peerDialog) final(id sipmap.TransactionID) *sipmap.Message {
	d.t.Helper()
	at := slices.IndexFunc(d.sent, func(o sipmap.Outgoing) bool {
		return o.Message.Status >= flows.StatusOK && o.Message.Transaction() == id
	})
	require.GreaterOrEqual(d.t, at, 0, "%s has no final response among %v", id.Method, starts(d.sent))
	m := overWire(d.t, d.sent[at].Message)
	if d.sent = slices.Delete(d.sent, at, at+1); m.Status == flows.StatusOK && id.Method != sipmap.MethodPublish {
		d.to, d.target = m.Get("To"), cmp.Or(sipmap.URIOf(m.Get("Contact")), d.target)
	}
	if id.Method == sipmap.MethodInvite && m.Status == flows.StatusOK {
		d.request("ACK", "")
	}
	return m
}

func (d *peerDialog) ask(method, headers string, parts ...string) *sipmap.Message {
	d.t.Helper()
	return d.final(d.request(method, headers, parts...))
}

// reply answers a request, and returns the dialog that it belongs to.
func (r *rig) reply(peer flows.Party, request *sipmap.Message, status flows.Status, headers string, parts ...string) *peerDialog {
	d := &peerDialog{rig: r, peer: peer, callID: request.Get("Call-ID"), from: request.Get("To"), to: request.Get("From")}
	if d.target = sipmap.URIOf(request.Get("Contact")); request.ToTag() == "" {
		d.from += ";tag=f"
	}
	m := parse(r.t, foreign("INVITE", 1, "", headers, parts...))
	m.Method, m.RequestURI, m.Status = "", "", status
	for name, value := range map[string]string{"Call-ID": d.callID, "From": d.to, "To": d.from, "CSeq": request.Get("CSeq"), "Contact": d.contact()} {
		m.Set(name, value)
	}
	r.receive(peer, m)
	return d
}

// call has Alice call Bob, and returns their dialogs and Alice's 200.
func (r *rig) call(asked, answered string) (caller, callee *peerDialog, ok *sipmap.Message) {
	r.t.Helper()
	caller = r.open(flows.Client(alice))
	id := caller.request("INVITE", asked, sdpPart, info(private), list(bob))
	callee = r.reply(flows.Client(bob), r.next(flows.Client(bob), "INVITE"), flows.StatusOK, answered, answerPart)
	return caller, callee, caller.final(id)
}

const answerPart = "application/sdp\n" + string(answer)

func element[T ~string](name string, uri T) string {
	return "<" + name + "><mcpttURI>" + string(uri) + "</mcpttURI></" + name + ">"
}

func bodyOf(m *sipmap.Message) *sipmap.Body { return must(sipmap.ReadBody(m, sipmap.Limits{})) }
