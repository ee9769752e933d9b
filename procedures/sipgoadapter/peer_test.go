package sipgoadapter_test

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"math/big"
	"net"
	"net/netip"
	"net/textproto"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

const patience = 20 * time.Second

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A peer is a bare socket that a test speaks SIP on.
type peer struct {
	t    *testing.T
	conn net.Conn
	in   *bufio.Reader
}

func newPeer(t *testing.T, conn net.Conn) *peer {
	t.Cleanup(func() { _ = conn.Close() })
	return &peer{t, conn, bufio.NewReaderSize(conn, 1<<16)}
}

func accept(t *testing.T, listener net.Listener) *peer {
	require.NoError(t, listener.(*net.TCPListener).SetDeadline(time.Now().Add(patience)))
	return newPeer(t, must(listener.Accept()))
}

func (p *peer) address() netip.AddrPort { return netip.MustParseAddrPort(p.conn.LocalAddr().String()) }

func (p *peer) send(m *sipmap.Message) {
	_, err := p.conn.Write(must(siptext.Marshal(m)))
	require.NoError(p.t, err)
}

func (p *peer) next() *sipmap.Message {
	p.t.Helper()
	require.NoError(p.t, p.conn.SetReadDeadline(time.Now().Add(patience)))
	var head string
	for !strings.HasSuffix(head, "\r\n\r\n") {
		line, err := p.in.ReadString('\n')
		require.NoError(p.t, err)
		head += line
	}
	_, headers, _ := strings.Cut(head, "\n")
	length := must(textproto.NewReader(bufio.NewReader(strings.NewReader(headers))).ReadMIMEHeader()).Get("Content-Length")
	body := make([]byte, must(strconv.Atoi(length)))
	must(io.ReadFull(p.in, body))
	m, findings, err := siptext.Parse(append([]byte(head), body...), sipmap.Limits{})
	require.NoError(p.t, err)
	require.Empty(p.t, findings)
	require.NotContains(p.t, head, "adapter.invalid")
	return m
}

// expect passes over 100 Trying and anything that may be repeated, and returns the message that starts so.
func (p *peer) expect(start string, repeats ...string) *sipmap.Message {
	p.t.Helper()
next:
	for {
		m := p.next()
		if strings.HasPrefix(m.String(), start) {
			return m
		}
		for _, repeat := range append(repeats, "100") {
			if strings.HasPrefix(m.String(), repeat) {
				continue next
			}
		}
		require.Fail(p.t, "unexpected message", "got %v, want %s", m, start)
	}
}

var offer = media.Capabilities{}.Offer(media.OfferOptions{FloorControl: true})

// invite is a private call to Bob.
func (p *peer) invite(from flows.UserID) *sipmap.Message {
	m := must(sipmap.Encode(flows.Message{Leg: flows.LegID(rand.Text()), Flow: &flows.PrivateCallRequestFromClient{
		Caller: from, Callee: bob, UseFloorControl: flows.Some(true), SDPOffer: offer,
	}}))
	m.Set("Contact", fmt.Sprintf("<sip:%v>", p.address()))
	m.Set("Via", "SIP/2.0/UDP phone.example;rport;branch=z9hG4bK"+rand.Text())
	return m
}

// request is one outside any dialog. Its headers, as "Name: value", replace the usual ones.
func (p *peer) request(method sipmap.Method, from flows.UserID, headers ...string) *sipmap.Message {
	m := following(p.invite(from), method, 1)
	m.Set("From", "<"+string(from)+">;tag=1")
	return with(m, headers...)
}

func with(m *sipmap.Message, headers ...string) *sipmap.Message {
	for _, line := range headers {
		name, value, _ := strings.Cut(line, ": ")
		m.Set(name, value)
	}
	return m
}

// register gives a Contact behind a NAT, which nobody can dial.
func (p *peer) register(user flows.UserID, headers ...string) *peer {
	p.send(with(p.request(register, user, "Contact: <sip:handset@10.0.0.1:5060>"), headers...))
	p.expect("200 OK (REGISTER)", "200 OK (INVITE)")
	return p
}

// sync shows that nothing but the given repeats has come, by a request that is answered at once.
func (p *peer) sync(repeats ...string) {
	p.t.Helper()
	p.send(p.request(sipmap.MethodOptions, "sip:nobody@example.org", "Stranger: yes"))
	p.expect("403 Forbidden (OPTIONS)", repeats...)
}

// reset drops the connection, and frees its port at once.
func (p *peer) reset() {
	require.NoError(p.t, errors.Join(p.conn.(*net.TCPConn).SetLinger(0), p.conn.Close()))
}

func (p *peer) write(text string) { must(io.WriteString(p.conn, text)) }

func (p *peer) expectClosed() {
	p.t.Helper()
	require.NoError(p.t, p.conn.SetReadDeadline(time.Now().Add(patience)))
	_, err := io.Copy(io.Discard, p.in)
	require.NotErrorIs(p.t, err, os.ErrDeadlineExceeded)
}

func copied(from *sipmap.Message, to sipmap.Message) *sipmap.Message {
	for _, name := range []string{"Via", "From", "To", "Call-ID", "CSeq"} {
		to.Add(name, from.Get(name))
	}
	return &to
}

// following is a request with the dialog or the transaction of an earlier message.
func following(earlier *sipmap.Message, method sipmap.Method, seq int) *sipmap.Message {
	m := copied(earlier, sipmap.Message{Method: method, RequestURI: "sip:server@mcptt.invalid"})
	m.Set("CSeq", fmt.Sprint(seq, " ", method))
	return m
}

func (p *peer) respond(request *sipmap.Message, status flows.Status, headers ...string) {
	m := copied(request, sipmap.Message{Status: status, Phrase: status.Text()})
	if request.ToTag() == "" {
		m.Set("To", request.Get("To")+";tag=callee")
	}
	if status == flows.StatusOK && request.Method == sipmap.MethodInvite {
		m.Add("Content-Type", "application/sdp")
		m.Body = []byte(must(media.Capabilities{}.Answer(offer, media.AnswerOptions{})))
	}
	p.send(with(m, headers...))
}

// selfSigned serves for both ends of a TLS connection on loopback.
func selfSigned() *tls.Config {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, roots := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)), x509.NewCertPool()
	roots.AddCert(must(x509.ParseCertificate(der)))
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}, RootCAs: roots}
}
