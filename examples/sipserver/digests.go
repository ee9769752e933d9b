package main

import (
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/icholy/digest"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const (
	statusUnauthorized flows.Status = 401
	nonceLifetime                   = 5 * time.Minute
)

// digests authenticates users by password (RFC 3261 clause 22). A nonce is
// signed, not stored, and holds for one host. Each answer to it counts once.
type digests struct {
	realm     string
	passwords map[flows.UserID]string
	key       string
	log       *slog.Logger
	// used and usedBefore hold the answers of the last one to two nonce lifetimes.
	used, usedBefore map[string]bool
	turned           time.Time
}

func newDigests(realm string, passwords map[flows.UserID]string, log *slog.Logger) *digests {
	return &digests{realm: realm, passwords: passwords, key: rand.Text(), log: log}
}

func (d *digests) check(request *sipmap.Message, source sipgoadapter.Hop) sipgoadapter.Admission {
	given, err := digest.ParseCredentials(cmp.Or(request.Get("Authorization"), request.Get("Proxy-Authorization")))
	if err != nil || given.Response == "" || given.Realm != d.realm {
		return d.challenge(source, false)
	}
	user, password := d.account(given.Username)
	want, err := digest.Digest(
		&digest.Challenge{Realm: d.realm, Nonce: given.Nonce, Algorithm: given.Algorithm, QOP: strings.Fields(given.QOP)},
		digest.Options{Method: string(request.Method), URI: given.URI, Username: given.Username, Password: password, Cnonce: given.Cnonce, Count: given.Nc},
	)
	switch {
	case err != nil || password == "" || given.QOP == "auth-int" || !hmac.Equal([]byte(want.Response), []byte(strings.ToLower(given.Response))):
		d.log.Warn("authentication failed", "source", source)
		return sipgoadapter.Admission{Status: flows.StatusForbidden}
	case !d.isCurrent(given.Nonce, source) || !d.isFirstUse(want.Response):
		return d.challenge(source, true)
	}
	return sipgoadapter.Admission{Sender: flows.Client(user)}
}

// account finds a user by their URI, with or without its scheme and the realm.
func (d *digests) account(name string) (user flows.UserID, password string) {
	for _, uri := range []string{"sip:" + name + "@" + d.realm, "sip:" + name, "tel:" + name, name} {
		if user = flows.UserID(uri).Canonical(); d.passwords[user] != "" {
			break
		}
	}
	return user, d.passwords[user]
}

func (d *digests) challenge(source sipgoadapter.Hop, stale bool) sipgoadapter.Admission {
	c := digest.Challenge{Realm: d.realm, Nonce: d.nonce(time.Now().UnixNano(), source), Algorithm: "MD5", QOP: []string{"auth"}, Stale: stale}
	return sipgoadapter.Admission{Status: statusUnauthorized, Headers: []sipmap.Header{{Name: "WWW-Authenticate", Value: c.String()}}}
}

func (d *digests) nonce(issued int64, source sipgoadapter.Hop) string {
	mac := hmac.New(sha256.New, []byte(d.key))
	fmt.Fprint(mac, issued, source.Address.Addr())
	return fmt.Sprintf("%d.%x", issued, mac.Sum(nil)[:16])
}

func (d *digests) isCurrent(nonce string, source sipgoadapter.Hop) bool {
	stamp, _, _ := strings.Cut(nonce, ".")
	issued, _ := strconv.ParseInt(stamp, 10, 64) // The signature covers it.
	return hmac.Equal([]byte(nonce), []byte(d.nonce(issued, source))) && time.Since(time.Unix(0, issued)) < nonceLifetime
}

func (d *digests) isFirstUse(answer string) bool {
	if time.Since(d.turned) > nonceLifetime {
		d.used, d.usedBefore, d.turned = map[string]bool{}, d.used, time.Now()
	}
	first := !d.used[answer] && !d.usedBefore[answer]
	d.used[answer] = true
	return first
}
