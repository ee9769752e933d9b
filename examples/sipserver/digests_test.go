package main

import (
	"crypto/md5"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/icholy/digest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
)

func challengesOf(g *gate) (all []*digest.Challenge) {
	for _, h := range g.Admit(request(sipmap.MethodInvite), hop("192.0.2.1:9")).Headers {
		all = append(all, must(digest.ParseChallenge(h.Value)))
	}
	return all
}

func answerTo(c *digest.Challenge, password string) string {
	return "Authorization: " + must(digest.Digest(c, digest.Options{Method: "INVITE", URI: "sip:rail.example", Username: "omar", Password: password})).String()
}

func admitsOmar(g *gate, headers ...string) bool {
	return g.Admit(request(sipmap.MethodInvite, headers...), hop("192.0.2.1:9")).Sender == flows.Client(omar)
}

// RFC 8760.
func TestEachOfferedAlgorithmIsAccepted(t *testing.T) {
	g := startHere(t).gate
	offered := challengesOf(g)
	require.Len(t, offered, 2)
	for i, name := range []string{"MD5", "SHA-256"} {
		assert.Equal(t, name, offered[i].Algorithm)
		assert.False(t, admitsOmar(g, answerTo(offered[i], "guessed")))
		assert.True(t, admitsOmar(g, answerTo(offered[i], "omar-demo")))
	}

	g = startHere(t, "--digest", "sha-256").gate
	offered = challengesOf(g)
	require.Len(t, offered, 1)
	assert.True(t, admitsOmar(g, answerTo(offered[0], "omar-demo")))
	offered[0].Algorithm = "MD5"
	assert.False(t, admitsOmar(g, answerTo(offered[0], "omar-demo")))
}

func TestOurCredentialsAreFoundAndHashedAsSent(t *testing.T) {
	g := startHere(t).gate
	sum := func(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }
	nonce := challengesOf(g)[0].Nonce
	response := sum(sum("omar:rail.example:omar-demo") + ":" + nonce + ":0000000A:c:auth:" + sum("INVITE:sip:rail.example"))
	const form = `Authorization: Digest username="omar", realm="%s", nonce="%s", uri="sip:rail.example", response="%s", qop=auth, nc=0000000A, cnonce="c"`
	assert.True(t, admitsOmar(g, fmt.Sprintf(form, "ims.example", "n", "00"), fmt.Sprintf(form, "rail.example", nonce, response)))
}

func TestAnAckThatRepeatsItsCredentialsIsNoFailure(t *testing.T) {
	var log strings.Builder
	g := startHere(t).gate
	g.digests.log = slog.New(slog.NewTextHandler(&log, nil))
	assert.Zero(t, g.Admit(request(sipmap.MethodAck, answerTo(challengesOf(g)[0], "omar-demo")), hop("192.0.2.1:9")).Sender)
	assert.Empty(t, log.String())
}
