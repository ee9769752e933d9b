// Package alias keeps track of who holds which functional alias (TS 23.280
// clauses 8.1.5 and 10.13), and chooses among the holders of one.
//
// A functional alias names a role, such as the driver of a train, that users
// take up and lay down. The package has four parts:
//
//   - A [Definition] is the administrator's rules for one alias: who may hold
//     it, how many at once, for how long, and whether it can be taken over.
//   - A [Registry] applies those rules. Each operation returns a [Change] that
//     says what happened and whom to tell.
//   - A [Store] keeps the holders and knows no rules. [MemoryStore] serves one
//     process, package redisstore serves several, package storeguard keeps a
//     slow store from holding up calls, and package storetest checks your own.
//   - A [Selector] picks the holder who gets a private call.
//
// The package reads no clock and starts no goroutine: every operation takes the
// time. Two spellings of one URI name the same user or alias, and results carry
// the canonical one.
package alias
