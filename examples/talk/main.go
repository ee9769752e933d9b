// Talk has three handsets take turns in a group call, and checks that each hears the
// talker's tone. Speech and floor control go through the relay, by UDP on loopback.
// Signalling goes straight from machine to machine; examples/sipserver puts it on SIP.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/netip"
	"os"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
	"github.com/mcptt/mcptt/procedures/rtprelay"
)

const (
	ines, omar, petra flows.UserID  = "sip:ines@example.org", "sip:omar@example.org", "sip:petra@example.org"
	line7             flows.GroupID = "sip:line-7@example.org"
)

var (
	loopback = netip.MustParseAddr("127.0.0.1")
	// Every machine has the switch.
	settings = procedures.Settings{FloorControl: true}
	speech   = media.Capabilities{Codecs: []media.Codec{"PCMU"}, Queueing: true}
)

// A network carries signalling.
type network map[flows.Party]*procedures.Runner

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	relay, err := rtprelay.New(rtprelay.Config{Address: loopback})
	if err != nil {
		return err
	}
	defer relay.Close()
	signalling := network{}
	server, err := startServer(ctx, signalling, relay)
	if err != nil {
		return err
	}
	defer server.Close()

	var handsets []*handset
	for _, user := range []flows.UserID{ines, omar, petra} {
		h, err := startHandset(ctx, signalling, user)
		if err != nil {
			return err
		}
		defer h.close()
		handsets = append(handsets, h)
	}
	return converse(ctx, out, handsets[0], handsets[1], handsets[2])
}

// startServer joins call control to the relay.
func startServer(ctx context.Context, signalling network, relay *rtprelay.Relay) (*procedures.Runner, error) {
	directory := procedures.NewMemoryDirectory()
	directory.PutGroup(procedures.Group{ID: line7, Members: procedures.NewMembers(ines, omar, petra)})
	for _, user := range []flows.UserID{ines, omar, petra} {
		directory.PutUser(procedures.User{ID: user})
		if err := directory.SetAffiliated(ctx, line7, user, true); err != nil {
			return nil, err
		}
	}
	server, err := procedures.NewServer(procedures.ServerConfig{Settings: settings, Directory: directory, Media: speech, Ports: relay})
	if err != nil {
		return nil, err
	}
	runner := procedures.NewRunner(server, func(out procedures.Output) {
		for _, event := range out.Events {
			relay.Apply(event)
		}
		for _, m := range out.Messages {
			if m.Flow.Table().IsFloorControl() {
				relay.Send(m)
			} else {
				signalling[m.To].Handle(ctx, m)
			}
		}
	})
	signalling[server.Party()] = runner
	relay.Serve(server.Party(), runner)
	return runner, nil
}

// converse has the first call and talk while the second waits in the queue.
func converse(ctx context.Context, out io.Writer, first, second, third *handset) error {
	talk := func(talker *handset, hertz int, listeners ...*handset) error {
		sent := tone(hertz)
		err := talker.send(sent)
		for _, l := range listeners {
			if err = errors.Join(err, l.hear(ctx, sent)); err == nil {
				fmt.Fprintf(out, "%s hears all %d bytes of %d Hz from %s\n", l.user, len(sent), hertz, talker.user)
			}
		}
		return err
	}
	for _, step := range []func() error{
		func() error {
			return first.Do(ctx, procedures.CallGroup{Group: line7, CallOptions: procedures.CallOptions{RequestFloor: true}})
		},
		func() error { return first.await(ctx, floor.NoticeGranted) },
		func() error { return second.Do(ctx, procedures.RequestFloor{}) },
		func() error { return second.await(ctx, floor.NoticeQueued) },
		func() error { return talk(first, 500, second, third) },
		func() error { return first.Do(ctx, procedures.ReleaseFloor{}) },
		func() error { return second.await(ctx, floor.NoticeGranted) },
		func() error { return talk(second, 1000, first, third) },
		func() error { return second.Do(ctx, procedures.HangUp{}) },
		func() error { return third.Do(ctx, procedures.HangUp{}) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// tone is a fifth of a second of a square wave, in PCMU.
func tone(hertz int) []byte {
	const rate, high, low = 8000, 0xa0, 0x20
	samples := make([]byte, rate/5)
	for i := range samples {
		samples[i] = [2]byte{high, low}[2*i*hertz/rate%2]
	}
	return samples
}
