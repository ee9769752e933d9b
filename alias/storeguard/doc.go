// Package storeguard stands between the machines and an [alias.Store] on the
// network. The machines call the store while every other call waits, so a [Guard]
// sees to it that a slow or dead one holds them up for one short time-out at most:
//
//   - All operations share one budget of waiting. Once it is spent they fail at
//     once with [ErrUnavailable], until a probe finds the store back.
//   - It keeps a copy of the holders, which serves the reads of an emergency
//     ([alias.WithUrgency]) that the store cannot.
//   - If the store loses its data and is a [Recoverer], the copy is put back.
//
// Run [Guard.Watch] for as long as the guard is in use. It does the probing and
// keeps the copy current. docs/aliases.md has the figures.
package storeguard
