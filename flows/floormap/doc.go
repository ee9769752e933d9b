// Package floormap reads and writes the RTCP APP packets of TS 24.380 clause 8:
// floor control (MCPT) and the control of pre-established sessions (MCPC).
//
// A [Message] is one packet, field for field. A [Reader] finds the messages of a
// datagram, and [Message.AppendBinary] writes one. [Message.Flow] and [FromFlow]
// go between a message and the floor tables of package flows.
//
// Reading allocates nothing once a Message has been used: its texts are parts of
// the datagram, and its lists keep their room. The packets are plain RTCP, so
// any SRTCP is the host's to remove and add.
package floormap
