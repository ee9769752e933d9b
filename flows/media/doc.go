// Package media negotiates the SDP of an MCPTT call: one speech stream and,
// optionally, one floor control channel (TS 24.379 clauses 6.2.1, 6.2.2 and
// 6.3.3, on the offer/answer model of RFC 3264).
//
// [Capabilities] describes an endpoint. A client calls [Capabilities.Offer] and
// [Capabilities.Answer]. A server calls [Capabilities.Narrow] for the offer that
// it sends onward, [CheckAnswer] on each answer, and Answer for the caller. The
// same input always gives the same output.
//
// [Parse] gives a typed reading of a description, and lists what it forgave.
// Every function here reads what Parse reads.
//
// The package handles descriptions only. Package procedures/floor arbitrates the
// floor and procedures/rtprelay sends media. Making keys is the host's work.
package media
