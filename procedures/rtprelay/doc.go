// Package rtprelay is a media plane for a server of package procedures: it carries
// floor control packets and speech on UDP sockets (TS 24.380 4.2.1).
//
// A host joins a [Relay] to a Server or a Node that has Settings.FloorControl in
// four places:
//
//  1. The relay is the machine's ServerConfig.Ports.
//  2. [Relay.Serve] is given what runs the machine: a Runner, or a sipgoadapter.Adapter.
//  3. [Relay.Apply] gets every event of the machine,
//  4. and then [Relay.Send] gets every message whose table IsFloorControl.
//
// Speech is forwarded by what the events have said, and never waits for the machine.
// The relay neither mixes nor transcodes, forwards no RTCP reports, and does not
// read SRTCP. docs/floor.md has the rest.
package rtprelay
