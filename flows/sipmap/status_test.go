package sipmap_test

import (
	"encoding/xml"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
)

const withSettings = "Event: poc-settings\nExpires: 4294967295\n"

func settingsPart(mode string) string {
	return "application/poc-settings+xml\n<poc-settings xmlns='urn:oma:params:xml:ns:poc:poc-settings'><entity id='urn:uuid:b'>" +
		"<am-settings><answer-mode>" + mode + "</answer-mode></am-settings></entity></poc-settings>"
}

// affiliations is a document about Alice's client.
func affiliations(id string, groups ...flows.GroupID) string {
	var status string
	for _, group := range groups {
		status += "<g:affiliation group='" + string(group) + "'/>"
	}
	return presencePart(alice, "urn:uuid:a", status, "<g:p-id>"+id+"</g:p-id>")
}

func presencePart[T ~string](entity T, tuple, status, tail string) string {
	return "application/pidf+xml\n<presence xmlns='urn:ietf:params:xml:ns:pidf' xmlns:g='urn:3gpp:ns:mcpttPresInfo:1.0' " +
		"xmlns:f='urn:3gpp:ns:mcpttPresInfoFA:1.0' entity='" + string(entity) + "'><tuple id='" + tuple + "'><status>" + status + "</status></tuple>" + tail + "</presence>"
}

// notified gives the p-id and the groups of the latest NOTIFY to Alice.
func (r *rig) notified() (all []string) {
	r.t.Helper()
	for m := r.next(flows.Client(alice), "NOTIFY"); m != nil; m = r.poll(flows.Client(alice), "NOTIFY") {
		all = []string{bodyOf(m).Presence.AffiliationPID}
		for _, a := range bodyOf(m).Presence.Tuples[0].Affiliations {
			all = append(all, a.Group)
		}
	}
	return all
}

func TestSettingsAreKeptAndNotified(t *testing.T) {
	r := serverRig(t, flows.Release18)
	handset := flows.Client(bob)
	for _, mode := range []string{"automatic", "manual-answer"} {
		assert.Equal(t, flows.StatusOK, r.open(handset).ask("PUBLISH", withSettings, settingsPart(mode)).Status)
	}
	assert.Contains(t, r.open(handset).ask("PUBLISH", withSettings, settingsPart("sometimes")).Get("Warning"), "sometimes")
	assert.Equal(t, "600", r.open(handset).ask("SUBSCRIBE", "Event: poc-settings\nExpires: 600\n").Get("Expires"))
	notify := r.next(handset, "NOTIFY")
	assert.Equal(t, "active;expires=600", notify.Get("Subscription-State"))
	assert.Contains(t, string(notify.Body), `<entity id="urn:uuid:b"><am-settings><answer-mode>manual</answer-mode>`)

	r.open(flows.Client(alice)).request("INVITE", "", sdpPart, info(private+inDanger), list(bob))
	assert.Equal(t, "Manual", r.next(handset, "INVITE").Get("Answer-Mode"))
	assert.Equal(t, "0", r.open(handset).ask("PUBLISH", "Event: poc-settings\nExpires: 0\n").Get("Expires"))
	assert.Equal(t, "terminated;reason=noresource", r.next(handset, "NOTIFY").Get("Subscription-State"))
}

// RFC 3903 clause 6.
func TestAnEntityTagNamesOnePublication(t *testing.T) {
	r := serverRig(t, flows.Extended)
	publish := func(user flows.UserID, headers, tag string, parts ...string) *sipmap.Message {
		return r.open(flows.Client(user)).ask("PUBLISH", headers+"SIP-If-Match: "+tag+"\n", parts...)
	}
	r.open(flows.Client(alice)).ask("SUBSCRIBE", published)
	assert.Equal(t, []string{"", string(yard)}, r.notified())
	first := publish(alice, published, "", affiliations("1", depot)).Get("SIP-ETag")
	assert.Equal(t, []string{"1", string(depot)}, r.notified(), "the configured one is left too")

	second := publish(alice, published, first).Get("SIP-ETag")
	assert.NotContains(t, []string{"", first}, second)
	assert.Nil(t, r.poll(flows.Client(alice), "NOTIFY"), "a refresh changes nothing")
	for _, stale := range []*sipmap.Message{
		publish(alice, published, first, affiliations("2", yard)), publish(bob, published, second), publish(alice, withSettings, second),
		publish(alice, published, second, presencePart(alice, "urn:uuid:a", "<f:functionalAlias functionalAliasID='"+string(driver)+"'/>", "")),
	} {
		assert.Equal(t, flows.Status(412), stale.Status)
	}
	assert.Equal(t, flows.StatusOK, publish(alice, "Event: presence\nExpires: 0\n", second).Status)
	assert.Equal(t, []string{""}, r.notified())
}

func TestAPublishIsAnsweredBeforeAnyVerdict(t *testing.T) {
	r := serverRig(t, flows.Extended)
	r.open(flows.Client(alice)).ask("SUBSCRIBE", published)
	r.notified()
	assert.Equal(t, flows.StatusOK, r.open(flows.Client(alice)).ask("PUBLISH", published, affiliations("1", border, crews)).Status)
	passed := r.next(west, "PUBLISH")
	assert.Equal(t, "urn:uuid:a", bodyOf(passed).Presence.Tuples[0].Affiliations[0].Client)
	assert.Nil(t, r.poll(flows.Client(alice), "NOTIFY"))
	r.reply(west, passed, flows.StatusOK, "SIP-ETag: w1\n")
	assert.Equal(t, []string{"1", string(border)}, r.notified())

	upstream := r.reply(west, r.next(west, "SUBSCRIBE"), flows.StatusOK, "")
	upstream.ask("NOTIFY", "Event: presence\nSubscription-State: active\n", presencePart(border, string(bob), "<g:affiliation client='urn:uuid:b'/>", ""))
	assert.Equal(t, []string{"1"}, r.notified(), "the peer lists another user only")
	r.open(flows.Client(alice)).ask("PUBLISH", published, affiliations("2", yard))
	assert.Equal(t, "w1", r.next(west, "PUBLISH").Get("SIP-If-Match"))
	assert.Nil(t, r.poll(west, "PUBLISH"))
}

func TestWhoseStatusAPublishMayChange(t *testing.T) {
	r := serverRig(t, flows.Extended)
	assert.Equal(t, flows.StatusForbidden, r.open(flows.Client(bob)).ask("PUBLISH", published, affiliations("1")).Status)
	stranger := r.open(flows.Client(dave)).ask("PUBLISH", published, info(element("mcptt-request-uri", dave)), affiliations("1", yard))
	assert.Contains(t, stranger.Get("Warning"), `"141 `)
	assert.Zero(t, r.endpoint.Legs())
}

func TestASubscriptionEndsWithItsSubscriber(t *testing.T) {
	r := serverRig(t, flows.Extended)
	node := r.machine.(*procedures.Node)
	leaving := r.open(flows.Client(alice))
	leaving.ask("SUBSCRIBE", published, info(element("mcptt-request-uri", bob)+ofAliases))
	r.next(leaving.peer, "NOTIFY")
	assert.Equal(t, "0", leaving.ask("SUBSCRIBE", "Event: presence\nExpires: 0\n").Get("Expires"))
	assert.Contains(t, r.next(leaving.peer, "NOTIFY").Get("Subscription-State"), "terminated")

	r.open(leaving.peer).ask("SUBSCRIBE", published)
	r.reply(leaving.peer, r.next(leaving.peer, "NOTIFY"), flows.StatusNoSuchLeg, "")
	assert.Zero(t, node.Stats().Subscriptions+r.endpoint.Legs())
}

// The file was written by the first release, after Alice had subscribed to her
// affiliations and published one to the depot. It never changes.
func TestAVersion1SubscriptionAndEntityTagGoOn(t *testing.T) {
	r := serverRig(t, flows.Extended)
	require.NoError(t, r.endpoint.Restore(must(os.ReadFile("testdata/endpoint-v1-status.json"))))
	ok := r.open(flows.Client(alice)).ask("PUBLISH", published+"SIP-If-Match: groups\n", affiliations("2", depot))
	assert.Equal(t, flows.StatusOK, ok.Status)
	assert.Equal(t, []string{"2", string(depot)}, r.notified())
}

func TestTheConferenceIsToldAsRFC4575Has(t *testing.T) {
	r := serverRig(t, flows.Extended)
	caller := r.open(flows.Client(alice))
	id := caller.request("INVITE", "", sdpPart, info(prearranged+element("mcptt-request-uri", yard)))
	r.reply(flows.Client(bob), r.next(flows.Client(bob), "INVITE"), flows.StatusOK, "", answerPart)
	caller.final(id)
	subscriber := r.open(caller.peer)
	subscriber.target = caller.target
	subscriber.ask("SUBSCRIBE", "Event: conference\n", info(element("mcptt-request-uri", yard)))
	r.reply(flows.Client(carol), r.next(flows.Client(carol), "INVITE"), flows.StatusOK, "", answerPart)

	for version, want := range [][]flows.UserID{{alice, bob}, {alice, bob, carol}} {
		var got struct {
			XMLName xml.Name `xml:"urn:ietf:params:xml:ns:conference-info conference-info"`
			Entity  string   `xml:"entity,attr"`
			Version int      `xml:"version,attr"`
			Status  []string `xml:"users>user>endpoint>status"`
		}
		body := bodyOf(r.next(caller.peer, "NOTIFY"))
		require.NoError(t, xml.Unmarshal(body.Parts[1].Data, &got))
		assert.Equal(t, fmt.Sprint(yard, version+1, slices.Repeat([]string{"connected"}, len(want))), fmt.Sprint(flows.GroupID(got.Entity), got.Version, got.Status))
		assert.Equal(t, string(yard), body.Info.CallingGroupID)
	}
}

func TestAConferenceOfAnotherMakeIsRead(t *testing.T) {
	const document = "application/conference-info+xml\n<conference-info xmlns='urn:ietf:params:xml:ns:conference-info' state='partial'><users>" +
		"<user entity='sip:bob@example.org'><endpoint><status>on-hold</status>" +
		"<functional-alias xmlns='urn:3gpp:ns:mcpttConfInfo:1.0'>sip:driver@example.org</functional-alias></endpoint></user>" +
		"<user entity='sip:carol@example.org'><endpoint><status>disconnected</status></endpoint></user>" +
		"<user entity='sip:dave@example.org' state='deleted'/><user entity='no URI'/></users></conference-info>"
	read := must(sipmap.Decode(parse(t, foreign("NOTIFY", 2, ";tag=b", "Event: conference\n", document)), sipmap.Limits{}))
	assert.Equal(t, &flows.StatusNotification{
		Topic: flows.TopicConference, Subscription: flows.SubscribeContinuously, Partial: true,
		AliasesByUser: []flows.UserAliases{{User: bob, Aliases: []flows.Alias{driver}}}, Remove: []flows.UserID{carol, dave},
	}, read[0].Flow)
	_, err := sipmap.Decode(parse(t, foreign("NOTIFY", 2, ";tag=b", "Event: conference\n")), sipmap.Limits{})
	assert.ErrorContains(t, err, "has no status", "it does not say that nobody is there")
}

// TS 24.379 7.2.2, 9.2.1 and 9A.2.1.
func TestAHandsetLivesOnAServerOfAnotherMake(t *testing.T) {
	r := clientRig(t, procedures.ClientConfig{Handset: true})
	r.do(procedures.LoggedOn{})
	settings := r.next(server, "PUBLISH")
	assert.Equal(t, sipmap.Authorisation{AccessToken: "secret", ClientID: "urn:uuid:a"}, must(sipmap.ReadAuthorisation(settings, sipmap.Limits{})))
	assert.Contains(t, string(settings.Body), "<answer-mode>automatic</answer-mode>")
	r.reply(server, settings, flows.StatusOK, "")
	aliases, groups := r.reply(server, r.next(server, "SUBSCRIBE"), flows.StatusOK, ""), r.reply(server, r.next(server, "SUBSCRIBE"), flows.StatusOK, "")
	const active = "Event: presence\nSubscription-State: active\n"

	r.do(procedures.Activate{Aliases: []flows.Alias{driver}})
	r.reply(server, r.next(server, "PUBLISH"), flows.StatusOK, "")
	for status, want := range [][]flows.Alias{nil, {driver}} {
		entry := fmt.Sprintf("<f:functionalAlias functionalAliasID='%s' status='%s'/>", driver, []string{"activating", "activated"}[status])
		aliases.ask("NOTIFY", active, presencePart(alice, "urn:uuid:a", entry, ""))
		assert.Equal(t, want, r.machine.(*procedures.Client).Aliases())
	}

	groups.ask("NOTIFY", active, affiliations("", yard))
	r.do(procedures.Affiliate{Group: depot})
	publish := r.next(server, "PUBLISH")
	assert.Len(t, bodyOf(publish).Presence.Tuples[0].Affiliations, 2, "it keeps what the server gave it")
	r.reply(server, publish, flows.StatusOK, "SIP-ETag: s1\n")
	r.do(procedures.Deaffiliate{Group: depot})
	publish = r.next(server, "PUBLISH")
	assert.Equal(t, "s1", publish.Get("SIP-If-Match"))
	r.reply(server, publish, 412, "")
	assert.Empty(t, r.next(server, "PUBLISH").Get("SIP-If-Match"))

	groups.ask("NOTIFY", "Event: presence\nSubscription-State: terminated;reason=timeout\n")
	r.wait(time.Minute)
	r.next(server, "SUBSCRIBE")
}

func TestAnAuthorisationIsReadFromAThirdPartyRegister(t *testing.T) {
	const token = "<mcptt-access-token><mcpttString>secret</mcpttString></mcptt-access-token>"
	own := strings.ReplaceAll(foreign("REGISTER", 1, "", "", info(token)), "b 1", "inner")
	got := must(sipmap.ReadAuthorisation(parse(t, foreign("REGISTER", 1, "", "", "message/sip\nSIP/2.0 200 OK\n", "message/sip\n"+own)), sipmap.Limits{}))
	assert.Equal(t, sipmap.Authorisation{AccessToken: "secret", ThirdParty: true}, got)

	const encrypted = "<mcptt-access-token type='Encrypted'><EncryptedData xmlns='http://www.w3.org/2001/04/xmlenc#'/></mcptt-access-token>"
	_, err := sipmap.ReadAuthorisation(parse(t, foreign("REGISTER", 1, "", "", info(encrypted))), sipmap.Limits{})
	assert.ErrorContains(t, err, "access token is encrypted (403")
}

func TestALimitedSubscriptionRunsOut(t *testing.T) {
	r := serverRig(t, flows.Extended)
	subscriber := r.open(flows.Client(alice))
	for range 2 {
		subscriber.ask("SUBSCRIBE", "Event: poc-settings\nExpires: 60\n")
		r.next(subscriber.peer, "NOTIFY")
		r.wait(59 * time.Second)
	}
	require.Nil(t, r.poll(subscriber.peer, "NOTIFY"))
	r.wait(time.Second)
	assert.Equal(t, "terminated;reason=timeout", r.next(subscriber.peer, "NOTIFY").Get("Subscription-State"))
}

func TestAHandsetRenewsWhatIsGrantedForALimitedTime(t *testing.T) {
	r := clientRig(t, procedures.ClientConfig{Handset: true})
	r.do(procedures.LoggedOn{})
	for range 2 {
		r.reply(server, r.next(server, "PUBLISH"), flows.StatusOK, "Expires: 3600\n")
		for m := r.next(server, "SUBSCRIBE"); m != nil; m = r.poll(server, "SUBSCRIBE") {
			r.reply(server, m, flows.StatusOK, "Expires: 600\n")
		}
		r.wait(299 * time.Second)
		require.Nil(t, r.poll(server, "PUBLISH"))
		r.wait(time.Second)
	}
}

func TestAReplacedClientsLogOffVoidsNoTag(t *testing.T) {
	r := serverRig(t, flows.Extended)
	publish := func(headers string, parts ...string) *sipmap.Message {
		return r.open(flows.Client(alice)).ask("PUBLISH", headers, parts...)
	}
	tag := publish(withSettings, settingsPart("manual")).Get("SIP-ETag")
	publish("Event: poc-settings\nExpires: 0\n", info("<mcptt-client-id><mcpttString>urn:uuid:old</mcpttString></mcptt-client-id>"))
	assert.Equal(t, flows.StatusOK, publish(withSettings+"SIP-If-Match: "+tag+"\n").Status)
}
