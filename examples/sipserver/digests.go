package main

import (
	"cmp"
	"crypto/hmac"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"hash"
	"log/slog"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/icholy/digest"
	"golang.org/x/time/rate"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const (
	statusUnauthorized flows.Status = 401
	nonceLifetime                   = 5 * time.Minute
)

// An algorithm is a digest's hash, by its name in RFC 8760.
type algorithm string

var hashes = map[algorithm]func() hash.Hash{"MD5": md5.New, "SHA-256": sha256.New, "SHA-512": sha512.New, "SHA-512-256": sha512.New512_256}

// usualAlgorithms has MD5 first, because older clients read only the first challenge.
var usualAlgorithms = []algorithm{"MD5", "SHA-256"}

// digests authenticates users by password (RFC 3261 clause 22). A nonce is
// signed, not stored, and holds for one host. Each answer to it counts once.
type digests struct {
	realm     string
	passwords map[flows.UserID]string
	// only, unless empty, are the algorithms to offer and to accept.
	only     []algorithm
	key      string
	log      *slog.Logger
	failures rate.Sometimes
	// used and usedBefore hold the answers of the last one to two nonce lifetimes.
	used, usedBefore map[string]bool
	turned           time.Time
}

func newDigests(realm string, passwords map[flows.UserID]string, only []algorithm, log *slog.Logger) *digests {
	return &digests{realm: realm, passwords: passwords, only: only, key: rand.Text(), log: log, failures: rate.Sometimes{First: 10, Interval: time.Second}}
}

// credentials has the nonce count as it was written, which is how it is hashed.
type credentials struct {
	*digest.Credentials
	count string
}

var nonceCount = regexp.MustCompile(`(?i)[\s,]nc\s*=\s*"?([0-9a-f]+)`)

// ours finds the credentials for our realm among a request's (RFC 3261 22.3).
func (d *digests) ours(request *sipmap.Message) (found credentials, ok bool) {
	for _, h := range request.Headers {
		if !h.Is("Authorization") && !h.Is("Proxy-Authorization") {
			continue
		}
		given, err := digest.ParseCredentials(strings.TrimSpace(h.Value))
		if err != nil || given.Response == "" || given.Realm != d.realm {
			continue
		}
		if count := nonceCount.FindStringSubmatch(h.Value); count != nil {
			found.count = count[1]
		}
		found.Credentials = given
		return found, true
	}
	return found, false
}

func (c credentials) algorithm() algorithm {
	return algorithm(strings.ToUpper(cmp.Or(c.Algorithm, "MD5")))
}

// response is the right one for a password (RFC 7616 3.4.1), or empty for a form that is not offered.
func (c credentials) response(method sipmap.Method, password string) string {
	newHash := hashes[c.algorithm()]
	sum := func(parts ...string) string {
		h := newHash()
		h.Write([]byte(strings.Join(parts, ":")))
		return hex.EncodeToString(h.Sum(nil))
	}
	switch {
	case newHash == nil:
	case c.QOP == "":
		return sum(sum(c.Username, c.Realm, password), c.Nonce, sum(string(method), c.URI))
	case c.QOP == "auth":
		return sum(sum(c.Username, c.Realm, password), c.Nonce, c.count, c.Cnonce, c.QOP, sum(string(method), c.URI))
	}
	return ""
}

func (d *digests) check(request *sipmap.Message, source sipgoadapter.Hop) sipgoadapter.Admission {
	if request.Method == sipmap.MethodAck || request.Method == sipmap.MethodCancel { // They can only repeat their INVITE's (RFC 3261 22.1).
		return sipgoadapter.Admission{Status: flows.StatusForbidden}
	}
	given, ok := d.ours(request)
	if !ok || d.only != nil && !slices.Contains(d.only, given.algorithm()) {
		return d.challenge(source, false)
	}
	user, password := d.account(given.Username)
	switch want := given.response(request.Method, password); {
	case password == "" || !hmac.Equal([]byte(want), []byte(strings.ToLower(given.Response))):
		d.failures.Do(func() { d.log.Warn("authentication failed", "source", source) })
		return sipgoadapter.Admission{Status: flows.StatusForbidden}
	case !d.isCurrent(given.Nonce, source) || !d.isFirstUse(want):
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
	verdict, nonce, offered := sipgoadapter.Admission{Status: statusUnauthorized}, d.nonce(time.Now().UnixNano(), source), d.only
	if offered == nil {
		offered = usualAlgorithms
	}
	for _, a := range offered {
		c := digest.Challenge{Realm: d.realm, Nonce: nonce, Algorithm: string(a), QOP: []string{"auth"}, Stale: stale}
		verdict.Headers = append(verdict.Headers, sipmap.Header{Name: "WWW-Authenticate", Value: c.String()})
	}
	return verdict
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
