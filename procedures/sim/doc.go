// Package sim runs the machines of package procedures on a virtual clock and
// network, and records what they send.
package sim
