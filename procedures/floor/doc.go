// Package floor has the on-network floor control of TS 24.380: the [Server] that
// decides who talks in one call (clause 6.3), and the [Participant] that asks for
// the floor on a user's behalf (6.2.4). Bare clause numbers are that document's.
//
// Both are machines with no I/O, clock or randomness, and need no call control.
// Each method takes the time and returns the flows to send, which package
// flows/floormap turns into packets. The host calls Advance at Deadline. Neither
// machine sees RTP: the host reports who is sending, and asks who hears whom.
//
// Package procedures runs them inside its calls when Settings.FloorControl is set.
// docs/floor.md describes both uses. A machine is not safe for concurrent use.
package floor
