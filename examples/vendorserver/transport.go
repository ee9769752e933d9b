package main

import (
	"context"
	"encoding/json"
	"net"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// link carries messages between a runner and a connection, as lines of JSON. sender
// turns the party that a message claims to be from into one that the far end has been
// authenticated as. It returns the function that sends.
func link(conn net.Conn, runner *procedures.Runner, sender func(claimed flows.Party) flows.Party) (send func(flows.Message)) {
	go func() {
		for in := json.NewDecoder(conn); ; {
			var m flows.Message
			if in.Decode(&m) != nil {
				return
			}
			m.From = sender(m.From)
			runner.Handle(context.Background(), m)
		}
	}()
	queue := make(chan flows.Message, 64) // A runner's deliver must not wait for the network.
	go func() {
		for out := json.NewEncoder(conn); out.Encode(<-queue) == nil; {
			continue
		}
	}()
	return func(m flows.Message) { queue <- m }
}

// anyOf is a far end that speaks for these parties, and passes for the first whatever
// else it claims.
func anyOf(parties ...flows.Party) func(flows.Party) flows.Party {
	return func(claimed flows.Party) flows.Party {
		return parties[max(slices.Index(parties, claimed), 0)]
	}
}
