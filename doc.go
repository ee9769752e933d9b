// Package mcptt is the overview of a library for 3GPP Mission Critical
// Push-to-Talk. It exports nothing; the work is in these packages:
//
//   - flows: a typed, validated struct for each information-flow table, and the
//     envelope that carries one. Below it are SDP negotiation (media), the SIP
//     form of each flow (sipmap), floor control packets (floormap) and
//     conformance fixtures (flowtest).
//   - procedures: the state machines of the client, call control and alias
//     control. Below it are floor control (floor), a relay for speech (rtprelay),
//     a simulator and race explorer (sim), diagrams, and an adapter to the sipgo stack.
//   - alias: who holds which functional alias, in memory or in Redis.
//   - mcpttinfo and resourcelists: the XML bodies.
//
// # The host's loop
//
// The machines do no input or output and read no clock. The host authenticates
// senders, passes in messages, commands and the time, and carries out what
// comes back, events first:
//
//	for {
//		var alarm <-chan time.Time
//		if due, ok := machine.Deadline(); ok {
//			alarm = time.After(time.Until(due))
//		}
//		var out procedures.Output
//		select {
//		case m := <-received:
//			out = machine.Handle(ctx, time.Now(), m)
//		case c := <-commands:
//			if out, err = machine.Do(ctx, time.Now(), c); err != nil {
//				log.Print(err)
//			}
//		case now := <-alarm:
//			out = machine.Advance(ctx, now)
//		case <-ctx.Done():
//			return
//		}
//		for _, event := range out.Events {
//			act(event)
//		}
//		for _, m := range out.Messages {
//			send(m)
//		}
//	}
//
// The example of package procedures runs this loop, and procedures.Runner is
// the same thing ready-made.
package mcptt
