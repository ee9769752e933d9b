// Vendorserver embeds call control with a directory and a transport of its own:
// a roster that stands for a database, and lines of JSON on a connection.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

const (
	ines, omar flows.UserID  = "sip:ines@rail.example", "sip:omar@rail.example"
	depot      flows.GroupID = "sip:depot@rail.example"
)

// A roster is the vendor's directory: everyone on it is a member of the one group.
type roster []flows.UserID

func (r roster) User(_ context.Context, id flows.UserID) (procedures.User, error) {
	if !slices.Contains(r, id) {
		return procedures.User{}, procedures.ErrNotFound
	}
	return procedures.User{ID: id}, nil
}

func (r roster) Group(_ context.Context, id flows.GroupID) (procedures.Group, error) {
	if id != depot {
		return procedures.Group{}, procedures.ErrNotFound
	}
	return procedures.Group{ID: id, Members: procedures.NewMembers(r...)}, nil
}

func (roster) Alias(context.Context, flows.Alias) (procedures.AliasProfile, error) {
	return procedures.AliasProfile{}, procedures.ErrNotFound
}

// link carries messages between a runner and a connection whose far end has been
// authenticated as peer. It returns the function that sends.
func link(conn net.Conn, peer flows.Party, runner *procedures.Runner) (send func(flows.Message)) {
	go func() {
		for in := json.NewDecoder(conn); ; {
			var m flows.Message
			if in.Decode(&m) != nil {
				return
			}
			m.From = peer // whatever the message claims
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

func main() {
	staff := roster{ines, omar}
	node, err := procedures.NewNode(procedures.NodeConfig{ServerConfig: procedures.ServerConfig{
		Directory: procedures.NewCachingDirectory(staff), Affiliations: procedures.NewMemoryDirectory(),
	}})
	check(err)
	toClient := map[flows.Party]func(flows.Message){}
	server := procedures.NewRunner(node, func(out procedures.Output) {
		for _, event := range out.Events {
			switch e := event.(type) {
			case procedures.BearerPriorityChanged:
				fmt.Println("radio: raise the bearers to", e.Urgency)
			case procedures.MediaToConnect:
				fmt.Println("media: connect", e.User)
			}
		}
		for _, m := range out.Messages {
			toClient[m.To](m)
		}
	})
	defer server.Close()

	handsets := map[flows.UserID]*handset{}
	for _, user := range staff {
		near, far := net.Pipe()
		toClient[flows.Client(user)], handsets[user] = link(near, flows.Client(user), server), newHandset(user, far, node.Party())
	}
	fmt.Println("omar affiliates:", handsets[omar].do(procedures.Affiliate{Group: depot}))
	fmt.Println("ines calls:", handsets[ines].do(procedures.CallGroup{Group: depot}))
	emergency := procedures.CallOptions{Urgency: procedures.Emergency}
	fmt.Println("ines calls in an emergency:", handsets[ines].do(procedures.CallGroup{Group: depot, CallOptions: emergency}))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
