// Package pidf reads and writes application/pidf+xml (RFC 3863) with the MCPTT
// extensions for functional alias status (TS 24.379 9A.3.1) and group
// affiliation status (9.3.1).
//
// The extensions are used in two ways. In a document about a user, Entity is
// the MCPTT ID, a tuple is a client, and its elements name aliases or groups.
// In a document about an alias or a group, Entity is that, and a tuple is a user.
//
// MCPTT puts a URI in a tuple's ID, which the schema of RFC 3863 forbids; the
// writer follows MCPTT (reading 34). Unknown attributes and elements are kept
// and written back, and Findings lists what the reader forgave.
package pidf
