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

func newHandset(user flows.UserID, conn net.Conn, server flows.Party) *handset {
	client, err := procedures.NewClient(procedures.ClientConfig{User: user})
	check(err)
	h := &handset{outcomes: make(chan string, 8)}
	var send func(flows.Message)
	h.runner = procedures.NewRunner(client, func(out procedures.Output) {
		for _, event := range out.Events {
			switch e := event.(type) {
			case procedures.RequestCompleted:
				h.outcomes <- cmp.Or(e.Cause.String(), "done")
			case procedures.CallFailed:
				h.outcomes <- e.Cause.String()
			case procedures.CallEstablished:
				h.outcomes <- "established"
			}
		}
		for _, m := range out.Messages {
			send(m)
		}
	})
	send = link(conn, server, h.runner)
	return h
}

// do carries out a command and waits for its outcome, which always comes.
func (h *handset) do(command procedures.Command) string {
	check(h.runner.Do(context.Background(), command))
	return <-h.outcomes
}
