package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/plaintext"
)

// writeOutline prints a report for people: the keys of its JSON, indented.
func writeOutline(w io.Writer, r *report) error {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	o := outline{json.NewDecoder(bytes.NewReader(data)), bufio.NewWriter(w)}
	o.in.UseNumber()
	if err := o.value("", -1); err != nil {
		return err
	}
	return o.out.Flush()
}

type outline struct {
	in  *json.Decoder
	out *bufio.Writer
}

func (o outline) line(depth int, text string) {
	if depth >= 0 {
		fmt.Fprintf(o.out, "%s%s\n", strings.Repeat("  ", depth), plaintext.Escape(text))
	}
}

// value prints the next value after its label, which is a key or a list's dash.
func (o outline) value(label string, depth int) error {
	token, err := o.in.Token()
	if err != nil {
		return err
	}
	opening, nested := token.(json.Delim)
	if !nested {
		o.scalar(label, fmt.Sprint(token), depth)
		return nil
	}
	o.line(depth, label)
	for o.in.More() {
		label = "-"
		if opening == '{' {
			key, err := o.in.Token()
			if err != nil {
				return err
			}
			label = fmt.Sprint(key, ":")
		}
		if err := o.value(label, depth+1); err != nil {
			return err
		}
	}
	_, err = o.in.Token()
	return err
}

func (o outline) scalar(label, text string, depth int) {
	switch {
	case label == "table:":
		o.line(depth, fmt.Sprintf("%s %s (%s)", label, text, flows.Table(text).Name()))
	case strings.HasPrefix(label, "sdp_"):
		o.line(depth, label)
		for line := range strings.Lines(text) {
			o.line(depth+1, strings.TrimRight(line, "\r\n"))
		}
	default:
		o.line(depth, label+" "+text)
	}
}
