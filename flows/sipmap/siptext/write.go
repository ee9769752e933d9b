package siptext

import (
	"strconv"

	"github.com/mcptt/mcptt/flows/sipmap"
)

// Marshal returns a message as it goes on the wire, with the Content-Length of
// its body. It refuses a message that fails [sipmap.Message.Validate].
func Marshal(m *sipmap.Message) ([]byte, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	size := len(m.Method) + len(m.RequestURI) + len(m.Phrase) + len(m.Body) + 48
	for _, h := range m.Headers {
		size += len(h.Name) + len(h.Value) + 4
	}
	out := make([]byte, 0, size)
	line := func(texts ...string) {
		for _, text := range texts {
			out = append(out, text...)
		}
		out = append(out, crlf...)
	}
	if m.IsRequest() {
		line(string(m.Method), " ", m.RequestURI, " SIP/2.0")
	} else {
		line("SIP/2.0 ", strconv.Itoa(int(m.Status)), " ", m.Phrase)
	}
	for _, h := range m.Headers {
		if !isLength(h) {
			line(h.Name, ": ", h.Value)
		}
	}
	line("Content-Length: ", strconv.Itoa(len(m.Body)))
	line()
	return append(out, m.Body...), nil
}
