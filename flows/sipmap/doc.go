// Package sipmap maps information flows to the SIP of TS 24.379 and back. It
// knows no SIP stack: a [Message] is plain data, which package siptext reads
// from bytes and converts to and from sipgo's types.
//
// One BYE or 200 can stand for many tables, and a PUBLISH for many flows, so
// a host that runs a machine gives it an [Endpoint], which keeps the dialogs:
//
//  1. For each message that the machine returns, call [Endpoint.Encode] and send
//     what comes back.
//  2. For each SIP message that arrives, authenticate the sender and call
//     [Endpoint.Decode]. Send the replies, then give the flows to the machine.
//  3. Every few minutes, call [Endpoint.Sweep].
//
// Without an Endpoint, [Decode] reads what one message says by itself, [Encode]
// writes one flow, and [ReadBody] takes a body apart.
//
// The published form is written wherever there is one, and is all that reading
// needs. What has no published place goes in one element of [Namespace], which
// other implementations pass over. docs/sip.md has the whole mapping.
package sipmap
