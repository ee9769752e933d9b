// Package resourcelists reads and writes application/resource-lists+xml
// (RFC 4826) with the copy control attributes of RFC 5364. MCPTT names the
// users of a private, first-to-answer or ad hoc call in this body.
//
// [New] makes the usual flat list, and [Document.Invitees] gives the distinct
// URIs to invite from any document. Unknown attributes and elements are kept
// and written back, and Findings lists what the reader forgave.
package resourcelists
