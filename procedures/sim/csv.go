package sim

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// WriteCSV writes a header, and a row for the set-up of each call. Times are in
// milliseconds.
func (t *Trace) WriteCSV(w io.Writer) error {
	rows := [][]string{{
		"step", "caller", "table", "at_ms", "result", "status", "warning", "reason",
		"time_ms", "ringing_ms", "setup_limit_ms", "floor_ms", "floor_limit_ms", "messages",
	}}
	code := func(n uint16) string { return strings.TrimPrefix(strconv.Itoa(int(n)), "0") }
	for _, s := range t.Setups {
		rows = append(rows, []string{
			strconv.Itoa(s.Step + 1), string(s.Caller), string(s.Request), cell(s.Started), string(s.Result),
			code(uint16(s.Cause.Status)), code(uint16(s.Cause.Warning)), string(reasonOf(s.Cause)),
			optionalCell(s.settledIn()), optionalCell(s.Ringing), cell(SetupLimit), optionalCell(s.Floor), cell(AccessLimit), strconv.Itoa(s.Messages),
		})
	}
	return writeCSV(w, rows)
}

func cell(d time.Duration) string { return strconv.FormatFloat(milliseconds(d), 'f', -1, 64) }

func optionalCell(o flows.Optional[time.Duration]) string {
	if d, ok := o.Get(); ok {
		return cell(d)
	}
	return ""
}

// writeCSV puts an apostrophe before any cell that a spreadsheet would take for
// a formula, as it would the user +12025550101. No number here is negative.
func writeCSV(w io.Writer, rows [][]string) error {
	for _, row := range rows {
		for i, text := range row {
			if strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r\n＝＋－＠") == 0 {
				row[i] = "'" + text
			}
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
