// Package diagram draws a simulated run as a sequence diagram, and the
// transition tables of the machines as state diagrams.
//
// [Mermaid] and [PlantUML] write source for those tools. [SVG] needs no tool, and
// [HTML] is one page, with no use for a network, on which choosing an arrow shows
// its elements and its SIP form. All four give the time of each message, and mark
// refusals, emergencies and losses in words or shapes as well as in colour.
//
// Titles, names and reasons stay text in every format, whatever they hold.
package diagram
