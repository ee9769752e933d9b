package sipgoadapter

import (
	"bufio"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// A stream is one TCP or TLS connection. Another from the same address is another stream.
type stream struct {
	conn net.Conn
	// Hop is the far end.
	Hop
	dialled bool
	closed  atomic.Bool
	// known is set if we dialled it, or the Gate has accepted a request on it.
	known atomic.Bool
	// senders are those whom the Gate has named on it. The adapter's lock guards them.
	senders map[flows.Address]bool
	// owner is the first of them. The pool's lock guards it.
	owner flows.Address
}

func (s *stream) isOpen() bool { return s != nil && !s.closed.Load() }

func (s *stream) link() link { return link{Hop: s.Hop, stream: s} }

// close drops the connection at once. TLS would wait for a peer that does not read.
func (s *stream) close() {
	s.closed.Store(true)
	conn := s.conn
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	_ = conn.Close() // It fails only if it is closed already.
}

func (s *stream) write(data []byte) error {
	err := s.conn.SetWriteDeadline(time.Now().Add(writeTimeout))
	if err == nil {
		_, err = s.conn.Write(data)
	}
	if err == nil {
		err = s.conn.SetWriteDeadline(time.Time{}) // TLS may write while it reads.
	}
	if err != nil {
		s.close() // Part of a message would spoil the stream.
	}
	return err
}

// readStream takes a stream's messages in order, until it ends.
func (n *network) readStream(s *stream) {
	defer func() {
		n.pool.remove(s)
		n.closeWhenSent(s)
		n.receiver.lost(s)
	}()
	if n.shakeHands(s) != nil {
		return
	}
	in := bufio.NewReader(s.conn)
	for count := 1; ; count++ {
		err := n.readNext(s, in)
		if errors.Is(err, errNotSIP) {
			n.noteUnreadable()
		}
		if err != nil {
			return
		}
		if !s.known.Load() {
			n.pace(s, count)
		}
	}
}

// pace holds a stranger to the rate at which it reads, and to that of its host.
func (n *network) pace(s *stream, count int) {
	n.flush(s)
	if count > strangersGrace && !n.strangers.allows(s.Address) {
		n.turnedAway.Add(1)
		select {
		case <-time.After(time.Second):
		case <-n.ctx.Done():
		}
	}
}

func (n *network) shakeHands(s *stream) error {
	secure, ok := s.conn.(*tls.Conn)
	if !ok {
		return nil
	}
	return errors.Join(secure.SetDeadline(time.Now().Add(n.config.Limits.MessageTime)), secure.Handshake(), secure.SetDeadline(time.Time{}))
}

// readNext takes a message or a keep-alive, which it answers (RFC 5626 4.4.1).
func (n *network) readNext(s *stream, in *bufio.Reader) error {
	for lineEnds := 0; lineEnds < 2; {
		b, err := in.ReadByte()
		switch {
		case err != nil:
			return err
		case b == '\n':
			lineEnds++
		case b != '\r':
			_ = in.UnreadByte() // A byte has just been read.
			return n.readMessage(s, in)
		}
	}
	const pong = "\r\n"
	n.enqueue(s.link(), job{size: len(pong), essential: true, run: func() { _ = s.write([]byte(pong)) }})
	return nil
}

func (n *network) readMessage(s *stream, in *bufio.Reader) error {
	known, patience := s.known.Load(), n.config.Limits.MessageTime
	if known {
		patience = max(patience, transactionTime)
	}
	if err := s.conn.SetReadDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	limits := n.headLimits(known)
	h, err := readHead(in, limits)
	if err != nil {
		return err
	}
	f, length := h.frame(limits.maxSize), max(h.length, 0)
	if f.message == nil && !known {
		return errNotSIP
	}
	if f.refusal == 0 && !known && length > smallBody {
		defer n.bodies.Add(-int64(length))
		if n.bodies.Add(int64(length)) > strangersBodies {
			f.refusal = flows.StatusServiceUnavailable
		}
	}
	if f.message != nil && f.refusal == 0 && length > 0 {
		f.message.Body = make([]byte, length)
		if _, err := io.ReadFull(in, f.message.Body); err != nil {
			return err
		}
	}
	n.deliver(f, s.link())
	if f.message == nil || f.refusal != 0 { // A proxy's other users need the connection.
		_, err = in.Discard(length)
	}
	return errors.Join(err, s.conn.SetReadDeadline(time.Time{}))
}
