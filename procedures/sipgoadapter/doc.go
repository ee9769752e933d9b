// Package sipgoadapter runs a server machine of package procedures on SIP over UDP,
// TCP and TLS, with the transactions of github.com/emiago/sipgo.
//
// The host opens the sockets, and gives the adapter two things that only it can
// know: a [Gate], which says who sent a request, and a [Locator], which says where
// a party is. The adapter does the rest: connections, transactions, dialogs, timers,
// the mapping of package sipmap, and [Limits] on what a stranger can cost.
// examples/sipserver is a whole host.
//
// It drives sipgo's transactions itself, not through sipgo's transaction layer.
// That layer gives each message a goroutine, so a BYE could overtake its ACK, and
// it answers a CANCEL with 487 before the machine can say that the call has been
// accepted. Here messages are taken in the order of their connection, and no
// socket is written while the machine waits.
//
// A request goes on the connection that its dialog or registration came by, or on
// the one by which that handset has since registered. The adapter looks up no names,
// and follows a Contact only to another port of the same host, so that a client cannot
// aim it at a third party. A request of more than 1,300 bytes for a UDP peer goes by
// TCP if the peer accepts that (RFC 3261 18.1.1).
package sipgoadapter
