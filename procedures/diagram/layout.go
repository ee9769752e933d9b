package diagram

import (
	"fmt"
	"strings"

	"github.com/mcptt/mcptt/internal/plaintext"
)

// Lengths in pixels.
const (
	columnWidth = 7 // of a character, at most
	gutterWidth = 76
	leastGap    = 130
	headHeight  = 40
	rowHeight   = 44
)

// lanesInView fit on a screen. An arrow that reaches beyond them names its ends.
const lanesInView = 6

// A drawing is a chart with every position worked out. X counts from the right
// of the gutter, and Y from below the heads of the lanes.
type drawing struct {
	Title         string
	Width, Height int
	Lanes         []placedLane
	Rows          []placedRow
}

type placedLane struct {
	lane
	X, Left, Width int
}

type placedRow struct {
	row
	Index, Y int
	// X1 and X2 are the ends of the shaft, and TextX is the start of the text.
	X1, X2, TextX, TextWidth int
	// Head is the path of the arrow's head, or of the cross of a lost message.
	Head             string
	Sender, Receiver string
}

func textWidth(text string) int { return plaintext.Width(text) * columnWidth }

func (c *chart) place() *drawing {
	d := &drawing{Title: c.Title, Height: len(c.Rows)*rowHeight + 12, Width: textWidth(c.Title) * 5 / 4}
	right := 0
	for _, l := range c.Lanes {
		width := max(textWidth(l.Name)*9/8+20, 60)
		room := max(width+12, leastGap)
		d.Lanes = append(d.Lanes, placedLane{lane: l, X: right + room/2, Left: right + (room-width)/2, Width: width})
		right += room
	}
	for i, r := range c.Rows {
		from, to := d.Lanes[r.From], d.Lanes[r.To]
		p := placedRow{row: r, Index: i, Y: i * rowHeight, X1: from.X, X2: to.X, Sender: from.Name, Receiver: to.Name}
		if r.Event != nil && max(r.From, r.To) >= lanesInView {
			p.Details = strings.TrimSuffix(from.Name+" → "+to.Name+"; "+r.Details, "; ")
		}
		p.TextX, p.TextWidth = min(from.X, to.X)+12, max(textWidth(p.Title), textWidth(p.Details))
		back := 9 // from the tip towards the sender
		if to.X > from.X {
			back = -back
		}
		switch {
		case r.Event == nil:
			p.TextX = from.X - 24
		case r.Event.Lost:
			p.X2 += 2 * back
			p.Head = fmt.Sprintf("M%d 17l10 10m0 -10l-10 10", p.X2-5)
		default:
			p.Head = fmt.Sprintf("M%d 22l%d -4v8z", p.X2, back)
		}
		right = max(right, p.TextX+p.TextWidth+16)
		d.Rows = append(d.Rows, p)
	}
	d.Width = max(d.Width, right)
	return d
}
