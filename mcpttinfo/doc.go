// Package mcpttinfo reads and writes application/vnd.3gpp.mcptt-info+xml, the
// body that says who calls whom and how (TS 24.379 annex F.1).
//
// A [Document] has one field for each element of the V20 schema, whether the
// element stands in mcptt-Params or in its anyExt. [Parse] takes what real
// senders write (bare values, any order, no namespace, UTF-16, legacy
// encodings) and lists what it forgave in Findings. [Document.Append] writes
// the schema's form, with unknown and encrypted content as it was read.
//
// # Emergency indicators
//
// An emergency, alert or imminent peril indicator, ad hoc or not, is never lost
// in silence:
//
//   - one that cannot be read, or two that disagree, is an [Error] naming it;
//   - one that is encrypted reads as [Encrypted], not as [Absent];
//   - one in the root or in an anyExt is read, with a finding;
//   - one inside some other element of this namespace is an error;
//   - a namesake in, or inside an element of, another namespace is a finding.
package mcpttinfo
