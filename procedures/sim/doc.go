// Package sim runs the machines of package procedures on a virtual clock and
// network, records what they send, and searches for their races.
//
// A [Scenario] says who the users are and what they do. Write one as a literal,
// or read it from YAML with [Load]. Then:
//
//   - [Run] plays it once and returns a [Trace]: every message, the end state,
//     each call's set-up time, and whatever broke an [Invariant] or fell short of
//     what the scenario expects. The same seed gives the same trace.
//   - [Sweep] plays it with many seeds, and gives percentiles of the set-up times.
//   - [Explore] plays it in every order that its messages, steps and timers can
//     fall in, and returns a shortest run that breaks an invariant, which
//     [Replay] plays again.
//
// [Roles] puts a machine of your own in the place of any client or server, to be
// held to the same tables and invariants. [Scenario.Deployment] turns a scenario
// into the configuration of a real server.
//
// docs/scenarios.md describes the file format, and docs/exploring.md the search.
package sim
