package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"math/big"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
)

func TestHandsetsAndPeersUseTLS(t *testing.T) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	file := func(kind string, der []byte) string { // as an editor on Windows would save it
		return written(t, "\ufeff"+strings.ReplaceAll(string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})), "\n", "\r\n"))
	}
	certificate := file("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)))
	secure := append([]string{
		"--tls-listen", "127.0.0.1:0", "--tls-cert", certificate, "--tls-key", file("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))),
	}, trustLoopback...)
	const listening = `listening by TLS" address=(\S+)`
	secure = slices.Clip(append(secure, "--role", "call", "--peer", "tls://"+startProcess(t, append(secure, "--role", "alias")...).awaitLog(listening)))
	dial := func(s process, name string) *cab {
		return newCab(t, must(tls.Dial("tcp", s.awaitLog(listening), must(tlsOptions{authorities: certificate}.config()))), name)
	}

	s := startProcess(t, append(secure, "--tls-ca", certificate)...)
	dial(s, "omar").settle(t, 600)
	ok := dial(s, "ines").call(destination{alias: "dispatcher"})
	assert.Equal(t, flows.StatusOK, ok.Status)
	assert.Contains(t, ok.Get("Contact"), "transport=tls")

	doubting := startProcess(t, secure...)
	dial(doubting, "omar").settle(t, 600)
	assert.False(t, dial(doubting, "ines").reaches(destination{alias: "dispatcher"}))
	doubting.awaitLog("unknown authority")
}
