package siptext

import (
	"fmt"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
)

// FromSipgo converts a request or a response of sipgo's. The two share the body.
func FromSipgo(message sip.Message) *sipmap.Message {
	var (
		m       sipmap.Message
		headers []sip.Header
	)
	switch message := message.(type) {
	case *sip.Request:
		m.Method, m.RequestURI = sipmap.Method(message.Method), message.Recipient.String()
		headers, m.Body = message.Headers(), message.Body()
	case *sip.Response:
		m.Status, m.Phrase = statusOf(message.StatusCode), message.Reason
		headers, m.Body = message.Headers(), message.Body()
	}
	m.Headers = make([]sipmap.Header, len(headers))
	for i, h := range headers {
		m.Headers[i] = sipmap.Header{Name: h.Name(), Value: h.Value()}
	}
	return &m
}

func statusOf(code int) flows.Status { return flows.Status(min(max(code, 0), 999)) }

// ToSipgo returns a *sip.Request or a *sip.Response with its headers typed, as
// sipgo's transactions need them. The two share the body.
func ToSipgo(m *sipmap.Message) (sip.Message, error) {
	head := *m
	head.Body = nil
	text, err := Marshal(&head)
	if err != nil {
		return nil, err
	}
	message, _, err := typed.ParseHeaders(text, false)
	if err != nil {
		return nil, fmt.Errorf("sipgo cannot read %v: %w", m, err)
	}
	message.SetBody(m.Body)
	return message, nil
}

var typed = sip.NewParser()
