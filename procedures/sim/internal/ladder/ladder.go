// Package ladder draws sequence diagrams and tables for a terminal. Whatever
// text it is given stays on its line and cannot command the terminal.
package ladder

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/internal/plaintext"
)

const (
	leastGap    = 7  // between two lanes
	widestName  = 14 // above a lane
	widestLanes = 72 // together
	headerEvery = 50 // rows
	longestRun  = 8  // of like rows in a shared lane that are shown one by one
)

// Nowhere is the party of a row that belongs to no lane.
const Nowhere = -1

// A Row is an arrow or, if From and To are the same, a note.
type Row struct {
	Time     string
	From, To int
	Label    string
	Lost     bool
}

// A Ladder has a lane for each party, as far as they fit.
type Ladder struct {
	Parties []string
	// Essential is how many of the parties keep their own lane if not all can.
	// The others then share one.
	Essential int
	Rows      []Row
}

type layout struct {
	*Ladder
	w         *bufio.Writer
	names     []string // of the lanes
	columns   []int
	shared    int // the lane that is shared, or Nowhere
	timeWidth int
}

// Write draws the ladder. Errors stay with w.
func (l *Ladder) Write(w *bufio.Writer) {
	if len(l.Rows) == 0 {
		return
	}
	lay := layout{Ladder: l, w: w, shared: Nowhere}
	if lay.place(l.Parties); len(l.Parties) > l.Essential+1 && lay.columns[len(lay.columns)-1] > widestLanes {
		lay.shared = l.Essential
		lay.place(append(slices.Clone(l.Parties[:l.Essential]), fmt.Sprintf("(%d others)", len(l.Parties)-l.Essential)))
	}
	for _, row := range l.Rows {
		lay.timeWidth = max(lay.timeWidth, len(row.Time))
	}
	lay.legend()
	for rows, drawn := l.Rows, 0; len(rows) > 0; drawn++ {
		if drawn%headerEvery == 0 && (drawn == 0 || len(rows) > headerEvery/5) {
			lay.header()
		}
		rows = rows[lay.draw(rows):]
	}
}

// place centres each name above its lane.
func (l *layout) place(parties []string) {
	l.names, l.columns = nil, nil
	column, previous := 0, 0
	for i, party := range parties {
		name := shorten(plaintext.Escape(party), i)
		half := plaintext.Width(name) / 2
		if column += half; i > 0 {
			column += max(leastGap-half, previous+2)
		}
		l.names, l.columns, previous = append(l.names, name), append(l.columns, column), plaintext.Width(name)-half
	}
}

// shorten cuts a wide name, and numbers it for the legend.
func shorten(name string, lane int) string {
	if plaintext.Width(name) <= widestName {
		return name
	}
	suffix := fmt.Sprintf("…[%d]", lane+1)
	end := 0
	for i := range name {
		if plaintext.Width(name[:i])+plaintext.Width(suffix) > widestName {
			break
		}
		end = i
	}
	return name[:end] + suffix
}

func (l *layout) legend() {
	for lane, name := range l.names {
		if lane != l.shared && name != plaintext.Escape(l.Parties[lane]) {
			fmt.Fprintf(l.w, "[%d] %s\n", lane+1, plaintext.Escape(l.Parties[lane]))
		}
	}
}

func (l *layout) header() {
	line := ""
	for lane, name := range l.names {
		line += strings.Repeat(" ", l.columns[lane]-plaintext.Width(name)/2-plaintext.Width(line)) + name
	}
	fmt.Fprintf(l.w, "%*s  %s\n", l.timeWidth, "", line)
}

func (l *layout) lane(party int) int {
	if l.shared != Nowhere {
		return min(party, l.shared)
	}
	return party
}

// draw draws the first of rows, or a long run of like ones, and says how many.
func (l *layout) draw(rows []Row) int {
	row, n := rows[0], 1
	label := plaintext.Escape(row.Label)
	from, to := l.lane(row.From), l.lane(row.To)
	if l.shared != Nowhere && (from == l.shared || to == l.shared) {
		alike := func(other Row) bool {
			return other.Time == row.Time && other.Label == row.Label && other.Lost == row.Lost && l.lane(other.From) == from && l.lane(other.To) == to
		}
		for n < len(rows) && alike(rows[n]) {
			n++
		}
		who := func(r Row) string { return plaintext.Escape(l.Parties[max(r.From, r.To)]) }
		if n > longestRun {
			label = fmt.Sprintf("%s … %s (%d): %s", who(row), who(rows[n-1]), n, label)
		} else {
			n, label = 1, who(row)+": "+label
		}
	}
	fmt.Fprintf(l.w, "%*s  %s  %s\n", l.timeWidth, row.Time, string(l.rung(from, to, row.Lost)), label)
	return n
}

func (l *layout) rung(from, to int, lost bool) []rune {
	if len(l.columns) == 0 {
		return nil
	}
	cells := slices.Repeat([]rune{' '}, l.columns[len(l.columns)-1]+1)
	for _, column := range l.columns {
		cells[column] = '│'
	}
	if from == Nowhere {
		return cells
	}
	tail, head := l.columns[from], l.columns[to]
	for i := min(tail, head) + 1; i < max(tail, head); i++ {
		cells[i] = '─'
	}
	switch {
	case tail == head:
		cells[tail] = '*'
		return cells
	case tail < head:
		head--
		cells[tail], cells[head] = '├', '>'
	default:
		head++
		cells[tail], cells[head] = '┤', '<'
	}
	if lost {
		cells[head] = 'x'
	}
	return cells
}

// Table draws rows in columns. Errors stay with w.
func Table(w *bufio.Writer, rows [][]string) {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], plaintext.Width(plaintext.Escape(cell)))
		}
	}
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			cell = plaintext.Escape(cell)
			line += cell + strings.Repeat(" ", widths[i]-plaintext.Width(cell)+2)
		}
		fmt.Fprintln(w, strings.TrimRight(line, " "))
	}
}
