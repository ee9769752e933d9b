package main

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/floormap"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
	"github.com/mcptt/mcptt/internal/textfile"
)

// A document is a file that holds a SIP message, a body, a JSON flow or a floor control datagram.
type document struct {
	// message is nil unless the file is a SIP message.
	message *sipmap.Message
	body    sipmap.Body
	floor   []floormap.Message
	// flows are what the message stands for. If there is none, noFlow says why.
	flows  []flows.Message
	noFlow error
	// findings are what was forgiven, in the message and in its body.
	findings []sipmap.Finding
}

// readDocument tells the kind of a file from its content.
func (c console) readDocument(path string, limits sipmap.Limits) (*document, error) {
	data, err := c.read(path, limits.MaxSize)
	if err != nil {
		return nil, err
	}
	d, err := parseDocument(data, limits)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", displayName(path), err)
	}
	return d, nil
}

func parseDocument(data []byte, limits sipmap.Limits) (*document, error) {
	if len(data) > limits.MaxSize {
		return nil, fmt.Errorf("%w; --max-size raises it", &sipmap.LimitError{Limit: "MaxSize", Max: limits.MaxSize})
	}
	if isRTCP(data) {
		return parseFloor(data)
	}
	text, err := textfile.Decode(data)
	switch text = bytes.TrimSpace(text); {
	case err != nil:
		return nil, err
	case len(text) == 0:
		return nil, errors.New("the file is empty")
	case text[0] == '{' || text[0] == '[':
		return parseJSON(data)
	}
	body, err := sipmap.ParseBody(data, limits)
	if errors.Is(err, sipmap.ErrNotBody) {
		return parseSIP(data, limits)
	}
	if err != nil {
		return nil, err
	}
	return &document{body: *body, findings: body.Findings}, nil
}

func parseJSON(data []byte) (*document, error) {
	var m flows.Message
	if err := m.UnmarshalJSON(data); err != nil {
		return nil, err
	}
	if m.Flow == nil {
		return nil, errors.New(`"table" is missing`)
	}
	return &document{flows: []flows.Message{m}}, nil
}

func parseSIP(data []byte, limits sipmap.Limits) (*document, error) {
	m, findings, err := siptext.Parse(data, limits)
	if errors.Is(err, siptext.ErrNotSIP) {
		return nil, fmt.Errorf("%w; nor is it SDP, XML or JSON", err)
	}
	if err != nil {
		return nil, err
	}
	body, err := sipmap.ReadBody(m, limits)
	if err != nil {
		return nil, err
	}
	d := &document{message: m, body: *body, findings: append(findings, body.Findings...)}
	d.flows, d.noFlow = sipmap.Decode(m, limits)
	if refusal := (*sipmap.RequestError)(nil); errors.As(d.noFlow, &refusal) {
		d.noFlow = refusal.Err
	}
	return d, nil
}
