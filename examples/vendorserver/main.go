// Vendorserver embeds the servers with a directory, a transport and a policy of its
// own. It keeps call records from the events, and changes its roster under running calls.
package main

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

const (
	ines, omar flows.UserID  = "sip:ines@rail.example", "sip:omar@rail.example"
	helpline   flows.UserID  = "sip:112@rail.example"
	depot      flows.GroupID = "sip:depot@rail.example"
	signaller  flows.Alias   = "sip:signaller@rail.example"
)

// policy puts the helpline through to whoever is the signaller, in an emergency only.
func policy(_ context.Context, r procedures.PolicyRequest) (procedures.Verdict, error) {
	switch {
	case r.Target.User != helpline:
		return procedures.Verdict{}, nil
	case r.Urgency == procedures.Emergency:
		return procedures.Verdict{Reroute: procedures.Target{Alias: signaller}}, nil
	}
	return procedures.Verdict{Refusal: flows.Cause{Status: flows.StatusForbidden, Reason: "for emergencies only"}}, nil
}

// records joins each call's request to its end.
type records map[flows.CallID]procedures.RequestReceived

func (calls records) act(event procedures.Event) {
	switch e := event.(type) {
	case procedures.RequestReceived:
		if _, joins := calls[e.Call]; e.ForCall && e.Call != "" && !joins {
			calls[e.Call] = e
		}
	case procedures.RequestRefused:
		fmt.Printf("  record: %s to %v refused with %d\n", e.Caller, e.Target, e.Cause.Status)
	case procedures.CallFailed:
		delete(calls, e.Call)
	case procedures.CallReleased:
		r := calls[e.Call]
		fmt.Printf("  record: %v %v call from %s to %v ended: %s\n", r.Urgency, r.Kind, r.Caller, r.Target, e.Cause.Reason)
		delete(calls, e.Call)
	case procedures.BearerPriorityChanged:
		fmt.Println("  radio: raise the bearers to", e.Urgency)
	case procedures.MediaToConnect:
		fmt.Println("  media: connect", e.User)
	case procedures.AliasChanged:
		fmt.Printf("  dispatchers: %s holds %s: %t\n", e.User, e.Alias, e.Active)
	}
}

// A site is the server and its handsets.
type site struct {
	node     *procedures.Node
	server   *procedures.Runner
	handsets map[flows.UserID]*handset
}

func newSite(db *roster) *site {
	registry, err := alias.NewRegistry(alias.Config{Definitions: db})
	check(err)
	node, err := procedures.NewNode(procedures.NodeConfig{Registry: registry, ServerConfig: procedures.ServerConfig{
		Directory: procedures.NewCachingDirectory(db), Affiliations: procedures.NewMemoryDirectory(), Policy: policy,
	}})
	check(err)
	calls, toClient := records{}, map[flows.Party]func(flows.Message){}
	s := &site{node: node, handsets: map[flows.UserID]*handset{}}
	s.server = procedures.NewRunner(node, func(out procedures.Output) {
		for _, event := range out.Events {
			calls.act(event)
		}
		for _, m := range out.Messages {
			toClient[m.To](m)
		}
	})
	for _, user := range db.staff {
		near, far := net.Pipe()
		toClient[flows.Client(user)] = link(near, s.server, anyOf(flows.Client(user)))
		s.handsets[user] = newHandset(user, far, node.Party(), node.AliasServer().Party())
	}
	return s
}

// user has a handset do something, and prints how that went. The outcome comes after
// the server's events for all that went before, so the lines keep their order.
func (s *site) user(id flows.UserID, does string, command procedures.Command) {
	outcome := s.handsets[id].do(command)
	fmt.Printf("%s %s: %s\n", id, does, outcome)
}

// host gives the server a command.
func (s *site) host(does string, command procedures.Command) {
	fmt.Println("the host", does)
	check(s.server.Do(context.Background(), command))
}

func (s *site) newestCall() (id flows.CallID) {
	s.server.Inspect(func() {
		calls := s.node.Server().Calls()
		id = calls[len(calls)-1].ID
	})
	return id
}

func main() {
	db := &roster{staff: []flows.UserID{ines, omar}, inDepot: []flows.UserID{ines, omar}, roles: []flows.Alias{signaller}}
	s := newSite(db)
	defer s.server.Close()
	emergency := procedures.CallOptions{Urgency: procedures.Emergency}

	s.user(omar, "becomes the signaller", procedures.Activate{Aliases: []flows.Alias{signaller}})
	s.user(ines, "calls the signaller", procedures.CallPrivate{Alias: signaller})
	s.host("takes omar out of the call", procedures.RemoveParticipant{Call: s.newestCall(), User: omar})

	s.user(ines, "calls the helpline", procedures.CallPrivate{To: helpline})
	s.user(ines, "calls it in an emergency", procedures.CallPrivate{To: helpline, CallOptions: emergency})
	s.host("revokes omar's alias", procedures.RevokeAlias{Alias: signaller, User: omar})

	s.user(omar, "affiliates", procedures.Affiliate{Group: depot})
	s.user(ines, "calls the depot", procedures.CallGroup{Group: depot, CallOptions: emergency})
	strike(db, &db.inDepot, omar)
	s.host("has taken omar out of the depot", procedures.GroupUpdated{Group: depot})
	s.user(omar, "alerts the depot", procedures.RaiseAlert{Group: depot})

	s.user(ines, "becomes the signaller", procedures.Activate{Aliases: []flows.Alias{signaller}})
	strike(db, &db.roles, signaller)
	s.host("has deleted the signaller", procedures.AliasUpdated{Alias: signaller})
	s.user(omar, "tries to be the signaller", procedures.Activate{Aliases: []flows.Alias{signaller}})
	strike(db, &db.staff, omar)
	s.host("has deleted omar", procedures.UserUpdated{User: omar})
	s.user(ines, "calls omar", procedures.CallPrivate{To: omar})
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
