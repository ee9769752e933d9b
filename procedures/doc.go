// Package procedures has the state machines of MCPTT call control: [Client],
// [Server] and [AliasServer]. They run private, first-to-answer, group,
// emergency and ad hoc calls and the life of a functional alias, as TS 23.379,
// TS 23.280 and TS 24.379 describe them.
//
// A machine knows no transport, and has no goroutine, clock or randomness: the
// same inputs give the same outputs. The host owes it four things.
//
//  1. Give it each message that arrives, with From set to the party that the
//     host has authenticated, through Handle.
//  2. Give it what users and the media plane do, as a [Command], through Do.
//  3. Call Advance at the time that Deadline names.
//  4. Act on each [Event] that those return, then send each message in order.
//
// With Settings.FloorControl, every call also has the floor control of TS 24.380.
//
// [Node] joins both server roles in one machine, and [Runner] puts any machine
// on the real clock. The servers read profiles and groups from a [Directory] and
// holders from an alias.Registry. Every machine can save its state with Snapshot
// and take it up again with Restore.
//
// No input makes a machine panic. A request that cannot be served is refused
// with a cause, and a message that fits no state is reported as
// [MessageDiscarded].
package procedures
