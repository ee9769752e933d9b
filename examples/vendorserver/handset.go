package main

import (
	"cmp"
	"context"
	"net"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// A handset is the library's client at the far end of a connection.
type handset struct {
	runner   *procedures.Runner
	outcomes chan string
}

// newHandset has two peers behind its one connection. Alias control invites the holder
// of an alias itself, and the answer must go back to it.
func newHandset(user flows.UserID, conn net.Conn, callControl, aliasControl flows.Party) *handset {
	client, err := procedures.NewClient(procedures.ClientConfig{User: user})
	check(err)
	h := &handset{outcomes: make(chan string, 8)}
	var send func(flows.Message)
	var dialled flows.CallID
	h.runner = procedures.NewRunner(client, func(out procedures.Output) {
		for _, event := range out.Events {
			switch e := event.(type) {
			case procedures.RequestCompleted:
				h.outcomes <- cmp.Or(e.Cause.String(), "done")
			case procedures.CallStarted:
				dialled = e.Call
			case procedures.CallFailed:
				if e.Call == dialled {
					h.outcomes <- e.Cause.String()
				}
			case procedures.CallEstablished:
				if e.Call == dialled {
					h.outcomes <- "answered by " + e.Target.String()
				}
			}
		}
		for _, m := range out.Messages {
			send(m)
		}
	})
	send = link(conn, h.runner, anyOf(callControl, aliasControl))
	return h
}

// do carries out a command and waits for its outcome, which always comes.
func (h *handset) do(command procedures.Command) string {
	check(h.runner.Do(context.Background(), command))
	return <-h.outcomes
}
