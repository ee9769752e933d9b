// Package siptext turns SIP bytes into [sipmap.Message] values and back, on the
// parser of github.com/emiago/sipgo.
//
// [Parse] and [Read] take one message, as it was on the wire or as people paste
// it from a log: with LF line ends, a byte order mark, in UTF-16, after blank
// lines, with compact or folded headers, or with a Content-Length that is wrong
// or missing. They list what they forgave. They do not frame a stream; a SIP
// stack does that, and [FromSipgo] and [ToSipgo] convert its messages.
package siptext
