package main

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

// A cab is a bare SIP client behind a NAT, which asserts its identity and accepts every request.
type cab struct {
	name   string
	conn   net.Conn
	speech *net.UDPConn
	// invited has the latest invitations.
	invited chan *sipmap.Message

	mu      sync.Mutex
	waiting map[sipmap.TransactionID]chan *sipmap.Message
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func uriOf(name string) string { return "sip:" + name + "@rail.example" }

func dialCab(t testing.TB, network, server, name string) *cab {
	return newCab(t, must(net.Dial(network, server)), name)
}

func newCab(t testing.TB, conn net.Conn, name string) *cab {
	c := &cab{name: name, conn: conn, invited: make(chan *sipmap.Message, 8), waiting: map[sipmap.TransactionID]chan *sipmap.Message{}}
	c.speech = must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	t.Cleanup(c.vanish)
	go c.read()
	return c
}

// vanish says nothing to the server.
func (c *cab) vanish() { _, _ = c.conn.Close(), c.speech.Close() }

var contentLength = regexp.MustCompile(`Content-Length: (\d+)`)

func (c *cab) read() {
	for in := bufio.NewReaderSize(c.conn, 1<<16); ; {
		var text []byte
		for !bytes.HasSuffix(text, []byte("\r\n\r\n")) {
			line, err := in.ReadBytes('\n')
			if errors.Is(err, syscall.ECONNREFUSED) { // A datagram has met a server that is restarting.
				continue
			}
			if err != nil {
				return
			}
			text = append(text, line...)
		}
		body := make([]byte, must(strconv.Atoi(string(contentLength.FindSubmatch(text)[1]))))
		if _, err := io.ReadFull(in, body); err != nil {
			return
		}
		if m, _, err := siptext.Parse(append(text, body...), sipmap.Limits{}); err == nil {
			c.take(m)
		}
	}
}

func (c *cab) take(m *sipmap.Message) {
	c.mu.Lock()
	to := c.waiting[m.Transaction()]
	c.mu.Unlock()
	switch {
	case m.Method == sipmap.MethodAck, !m.IsRequest() && m.Status < flows.StatusOK:
		return
	case m.IsRequest():
		ok := c.following(m, &sipmap.Message{Status: flows.StatusOK, Phrase: "OK"})
		if to = nil; m.ToTag() == "" {
			ok.Set("To", m.Get("To")+";tag="+c.name)
		}
		if m.Method == sipmap.MethodInvite {
			ok.Add("Content-Type", "application/sdp")
			ok.Body, to = []byte(must(c.media().Answer(must(sipmap.ReadBody(m, sipmap.Limits{})).SDP, media.AnswerOptions{}))), c.invited
		}
		c.send(ok)
	}
	select {
	case to <- m:
	default:
	}
}

func (c *cab) media() media.Capabilities {
	at := netip.MustParseAddrPort(c.speech.LocalAddr().String())
	return media.Capabilities{Address: at.Addr(), SpeechPort: at.Port(), FloorPort: at.Port()}
}

func (c *cab) following(earlier, m *sipmap.Message) *sipmap.Message {
	for _, name := range []string{"Via", "From", "To", "Call-ID", "CSeq"} {
		m.Add(name, earlier.Get(name))
	}
	m.Add("Contact", "<sip:"+c.name+"@10.0.0.1>")
	return m
}

func (c *cab) send(m *sipmap.Message) { _, _ = c.conn.Write(must(siptext.Marshal(m))) } // A loss shows as no answer.

// ask sends a request, by UDP again and again, and returns its final response or a 408.
func (c *cab) ask(m *sipmap.Message, headers ...string) *sipmap.Message {
	via := "Via: SIP/2.0/" + strings.ToUpper(c.conn.LocalAddr().Network()) + " 10.0.0.1;rport;branch=z9hG4bK" + rand.Text()
	for _, line := range append([]string{via, "P-Asserted-Identity: <" + uriOf(c.name) + ">", "Contact: <sip:" + c.name + "@10.0.0.1>"}, headers...) {
		name, value, _ := strings.Cut(line, ": ")
		m.Set(name, value)
	}
	response := make(chan *sipmap.Message, 1)
	c.mu.Lock()
	c.waiting[m.Transaction()] = response
	c.mu.Unlock()
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.waiting, m.Transaction())
	}()
	for tries := range 20 {
		if tries == 0 || c.conn.LocalAddr().Network() == "udp" {
			c.send(m)
		}
		select {
		case final := <-response:
			return final
		case <-time.After(500 * time.Millisecond):
		}
	}
	return &sipmap.Message{Status: flows.StatusRequestTimeout}
}

func (c *cab) request(method sipmap.Method, parts ...string) *sipmap.Message {
	self := "<" + uriOf(c.name) + ">"
	m := &sipmap.Message{Method: method, RequestURI: "sip:rail.example", Headers: []sipmap.Header{
		{Name: "From", Value: self + ";tag=1"}, {Name: "To", Value: self}, {Name: "Call-ID", Value: rand.Text()}, {Name: "CSeq", Value: "1 " + string(method)},
	}}
	if parts != nil {
		m.Add("Content-Type", "multipart/mixed;boundary=b")
		m.Body = []byte("--b\r\nContent-Type: " + strings.Join(parts, "\r\n--b\r\nContent-Type: ") + "\r\n--b--\r\n")
	}
	return m
}

func info(params string) string {
	return "application/vnd.3gpp.mcptt-info+xml\r\n\r\n" + `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>` + params + "</mcptt-Params></mcpttinfo>"
}

func about(name string) string {
	return `<mcptt-request-uri type="Normal"><mcpttURI>` + uriOf(name) + "</mcpttURI></mcptt-request-uri>"
}

func (c *cab) register(seconds int) flows.Status {
	return c.ask(c.request(methodRegister), fmt.Sprint("Expires: ", seconds)).Status
}

// hold publishes the aliases that the user wants.
func (c *cab) hold(aliases ...string) flows.Status {
	pidf := `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:fa="urn:3gpp:ns:mcpttPresInfoFA:1.0" entity="` + uriOf(c.name) + `"><tuple id="urn:uuid:0"><status>`
	for _, a := range aliases {
		pidf += `<fa:functionalAlias functionalAliasID="` + uriOf(a) + `"/>`
	}
	m := c.request(sipmap.MethodPublish, info(about(c.name)), "application/pidf+xml\r\n\r\n"+pidf+"</status></tuple></presence>")
	return c.ask(m, "Event: presence", "Expires: 4294967295").Status
}

// settle registers a cab with its aliases.
func (c *cab) settle(t testing.TB, seconds int, aliases ...string) *cab {
	t.Helper()
	require.Equal(t, flows.StatusOK, c.register(seconds))
	if aliases != nil {
		require.Equal(t, flows.StatusOK, c.hold(aliases...))
	}
	return c
}

// A destination has one of its three names.
type destination struct {
	user, alias, group string
	// parameters follow the URI of a user.
	parameters string
	emergency  bool
}

// call returns the final response, which it has acknowledged. The caller of a group asks for the floor.
func (c *cab) call(to destination) *sipmap.Message {
	params, priority := "<session-type>private</session-type>", "Resource-Priority: mcpttp.0"
	offer := c.media().Offer(media.OfferOptions{FloorControl: to.group != "", ImplicitFloorRequest: to.group != ""})
	parts := []string{"application/sdp\r\n\r\n" + string(offer), "application/resource-lists+xml\r\n\r\n" +
		`<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="` + uriOf(to.user+to.alias) + to.parameters + `"/></list></resource-lists>`}
	if to.group != "" {
		params, parts = "<session-type>prearranged</session-type>"+about(to.group), parts[:1]
	}
	if to.emergency {
		params, priority = params+`<emergency-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></emergency-ind>`, "Resource-Priority: mcpttp.15"
	}
	if to.alias != "" {
		params += "<anyExt><call-to-functional-alias-ind>true</call-to-functional-alias-ind></anyExt>"
	}
	final := c.ask(c.request(sipmap.MethodInvite, append(parts, info(params))...), priority)
	if final.Headers != nil {
		c.send(c.within(final, sipmap.MethodAck, 1))
	}
	return final
}

func (c *cab) within(response *sipmap.Message, method sipmap.Method, seq int) *sipmap.Message {
	m := c.following(response, &sipmap.Message{Method: method, RequestURI: "sip:rail.example"})
	m.Set("CSeq", fmt.Sprint(seq, " ", method))
	return m
}

func (c *cab) hangUp(ok *sipmap.Message) flows.Status {
	return c.ask(c.within(ok, sipmap.MethodBye, 2)).Status
}

// reaches reports whether a call is answered, and ends it.
func (c *cab) reaches(to destination) bool {
	final := c.call(to)
	return final.Status == flows.StatusOK && c.hangUp(final) == flows.StatusOK
}

// isHeardBy speaks in a call until the listener has a packet of it, or a while has passed.
func (c *cab) isHeardBy(listener *cab, ok *sipmap.Message) bool {
	stream := must(media.Parse(must(sipmap.ReadBody(ok, sipmap.Limits{})).SDP)).Speech()[0]
	words, buffer := []byte(rand.Text()), make([]byte, 1500)
	for seq := range uint16(250) {
		packet := must(rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: stream.Formats[0].PayloadType, SequenceNumber: seq, SSRC: 1}, Payload: words}.Marshal())
		_, _ = c.speech.WriteToUDPAddrPort(packet, netip.AddrPortFrom(netip.MustParseAddr(stream.Address), stream.Port)) // A loss shows below.
		for err := listener.speech.SetReadDeadline(time.Now().Add(20 * time.Millisecond)); err == nil; {
			var n int
			if n, err = listener.speech.Read(buffer); bytes.HasSuffix(buffer[:n], words) {
				return true
			}
		}
	}
	return false
}

// An openSocket takes datagrams from anyone, and sends to the server that it last heard from.
type openSocket struct {
	*net.UDPConn
	server atomic.Pointer[net.UDPAddr]
}

func (s *openSocket) Write(data []byte) (int, error) { return s.WriteTo(data, s.server.Load()) }

func (s *openSocket) Read(data []byte) (int, error) {
	n, from, err := s.ReadFromUDP(data)
	s.server.Store(from)
	return n, err
}

// dialUnconnected makes a cab with no NAT before it.
func dialUnconnected(t testing.TB, server, name string) *cab {
	s := &openSocket{UDPConn: must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))}
	s.server.Store(must(net.ResolveUDPAddr("udp", server)))
	return newCab(t, s, name)
}
