// Quickstart has two users activate a functional alias and a third call it.
// The "network" is a queue; in a real host it is SIP, or whatever you have.
package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

const (
	alice  flows.UserID = "sip:alice@rail.example"
	bob    flows.UserID = "sip:bob@rail.example"
	carol  flows.UserID = "sip:carol@rail.example"
	driver flows.Alias  = "sip:driver-42@rail.example"
)

func main() {
	ctx := context.Background()
	server, err := procedures.NewNode(procedures.NodeConfig{Aliases: []alias.Definition{{Alias: driver}}})
	check(err)
	clients := map[flows.UserID]*procedures.Client{}
	for _, user := range []flows.UserID{alice, bob, carol} {
		clients[user], err = procedures.NewClient(procedures.ClientConfig{User: user})
		check(err)
	}

	// do carries out a user's command, and delivers messages until none is left.
	do := func(user flows.UserID, command procedures.Command) {
		out, err := clients[user].Do(ctx, time.Now(), command)
		check(err)
		for queue := out.Messages; len(queue) > 0; queue = queue[1:] {
			m := queue[0]
			fmt.Printf("%-30s -> %-30s %s\n", m.From.ID, m.To.ID, m.Flow.Table().Name())
			var receiver procedures.Machine = server
			if m.To.Role == flows.RoleClient {
				receiver = clients[m.To.User()]
			}
			queue = append(queue, receiver.Handle(ctx, time.Now(), m).Messages...)
		}
	}

	do(bob, procedures.Activate{Aliases: []flows.Alias{driver}})
	do(carol, procedures.Activate{Aliases: []flows.Alias{driver}})
	do(alice, procedures.CallPrivate{Alias: driver})
	for _, call := range server.Server().Calls() {
		fmt.Printf("\n%s called %s, and %s got the call\n\n", call.Caller, call.Target.Alias, call.Target.User)
	}
	do(alice, procedures.HangUp{})
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
