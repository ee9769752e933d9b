package sipgoadapter

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strconv"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

const (
	statusBodyTooLarge    flows.Status = 413
	statusMessageTooLarge flows.Status = 513
)

// errNotSIP quotes nothing, since the input may hold credentials.
var errNotSIP = errors.New("a message is not SIP, or is past the size limit")

// A frame is one message from a socket.
type frame struct {
	// message is nil if its head could not be parsed.
	message *sipmap.Message
	// refusal, unless zero, says that only a part of it was kept, and how to answer it.
	refusal flows.Status
}

// A head is the start line and the headers of a message, not yet parsed.
type head struct {
	text []byte
	// size counts the lines that were dropped too. Length is Content-Length, or -1.
	size, length int
	cut          bool
	// folded says that the value of Content-Length is on the next line.
	folded bool
}

// headLimits bound a head. Past lines or bytes the rest is dropped, and past
// maxSize the reading fails.
type headLimits struct {
	lines, bytes, maxSize int
	// longResponses exempts responses, as a 300 may list every holder of an alias.
	longResponses bool
}

// readHead reads up to the blank line, and keeps no more than the limits allow.
func readHead(in *bufio.Reader, limits headLimits) (h head, err error) {
	h.length, h.text = -1, make([]byte, 0, min(in.Buffered(), 1024))
	start := 0 // of the line in hand, within text
	for lines, atStart := 0, true; ; {
		piece, err := in.ReadSlice('\n')
		if h.size += len(piece); h.size > limits.maxSize {
			return h, errNotSIP
		}
		if atStart {
			if err == nil && len(bytes.TrimRight(piece, "\r\n")) == 0 {
				return h, nil
			}
			if lines == 0 && limits.longResponses && bytes.HasPrefix(piece, []byte("SIP/")) {
				limits.lines, limits.bytes = limits.maxSize, limits.maxSize
			}
			if !h.noteLength(piece) {
				return h, errNotSIP
			}
			lines, start = lines+1, len(h.text)
		}
		if h.cut = h.cut || lines > 1+limits.lines || h.size > limits.bytes; h.cut {
			h.text = h.text[:start]
		} else {
			h.text = append(h.text, piece...)
		}
		if atStart = err == nil; err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return h, err
		}
	}
}

// noteLength takes a line that may be Content-Length. It reports false if that leaves
// the end of the message in doubt.
func (h *head) noteLength(line []byte) bool {
	name, value, _ := bytes.Cut(line, []byte(":"))
	if h.folded {
		value = line
	} else if name = bytes.TrimRight(name, " \t"); !bytes.EqualFold(name, []byte("Content-Length")) && !bytes.EqualFold(name, []byte("l")) {
		return true
	}
	if h.folded = len(bytes.TrimSpace(value)) == 0; h.folded {
		return true
	}
	length, err := strconv.ParseUint(string(bytes.TrimSpace(value)), 10, 31)
	if err != nil || h.length >= 0 && h.length != int(length) {
		return false
	}
	h.length = int(length)
	return true
}

// frame parses the head. The body is yet to be added.
func (h *head) frame(maxSize int) (f frame) {
	if m, _, err := siptext.Parse(h.text, sipmap.Limits{MaxSize: maxSize}); err == nil {
		f.message = m
	}
	switch {
	case h.cut:
		f.refusal = statusMessageTooLarge
	case h.length > maxSize-h.size:
		f.refusal = statusBodyTooLarge
	}
	return f
}

// readDatagram reads the message in a datagram (RFC 3261 18.3), by way of in.
func readDatagram(datagram []byte, in *bufio.Reader, limits headLimits) frame {
	in.Reset(bytes.NewReader(datagram))
	h, err := readHead(in, limits)
	if err != nil && !errors.Is(err, io.EOF) {
		return frame{}
	}
	f, body := h.frame(limits.maxSize), datagram[h.size:]
	switch {
	case f.message == nil || f.refusal != 0:
		return f
	case h.length > len(body):
		f.refusal = flows.StatusBadRequest
		return f
	case h.length >= 0:
		body = body[:h.length]
	}
	if len(body) > 0 {
		f.message.Body = bytes.Clone(body)
	}
	return f
}
