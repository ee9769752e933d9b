package flowtest_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/flowtest"
)

var profiles = []flows.Profile{flows.Extended, flows.Release18}

func fixtures(t *testing.T, p flows.Profile, only ...flows.Table) []flowtest.Fixture {
	t.Helper()
	all, err := flowtest.Fixtures(flowtest.Config{Profile: p}, only...)
	require.NoError(t, err)
	return all
}

func TestEachFixtureGetsItsVerdictBeforeAndAfterJSON(t *testing.T) {
	for _, p := range profiles {
		names := make(map[string]bool)
		for _, f := range fixtures(t, p) {
			assert.False(t, names[f.Name], "%s stands twice", f.Name)
			names[f.Name] = true
			assert.Empty(t, strings.Trim(f.Name, "abcdefghijklmnopqrstuvwxyzA0123456789._-"), f.Name)
			assert.NoError(t, f.Check(f.Message.ValidateFor(p)))

			text, err := f.JSON()
			require.NoError(t, err, f.Name)
			var read flows.Message
			require.NoError(t, read.UnmarshalJSON(text), f.Name)
			assert.Equal(t, f.Message.Flow, read.Flow, f.Name)
			if f.NeedsEnvelope {
				assert.NoError(t, f.Check(read.ValidateFor(p)))
			} else {
				assert.NoError(t, f.Check(read.Flow.ValidateFor(p)))
			}
		}
		t.Logf("%v: %d fixtures", p, len(names))
	}
}

func TestFixturesCoverTheCatalogue(t *testing.T) {
	for _, p := range profiles {
		for _, table := range flows.Catalogue() {
			shown, broken := coverage(t, fixtures(t, p, table.Table))
			for _, e := range table.Elements {
				status := map[flows.Profile]flows.ElementStatus{flows.Extended: e.Status, flows.Release18: e.Release18Status}[p]
				mayBeEmpty := table.Table == flows.TableNotifyFunctionalAliasRequest && e.Key == "users"
				assert.Equal(t, status != "", shown[e.Key] != nil, "%v %s: %s in a valid fixture", p, table.Table, e.Key)
				assert.Equal(t, status == "", broken[label(flows.RuleProfile, e.Key)], "%v %s %s", p, table.Table, e.Key)
				assert.Equal(t, status == "M" && !mayBeEmpty, broken[label(flows.RuleMandatory, e.Key)], "%v %s %s", p, table.Table, e.Key)
			}
			for _, r := range table.Rules {
				assert.Equal(t, slices.Contains(r.Profiles, p), broken[label(r.Rule, r.Elements...)], "%v %s: %s", p, table.Table, r.Text)
			}
		}
	}
}

func label(rule flows.Rule, keys ...string) string { return fmt.Sprint(rule, keys) }

// coverage returns the elements that valid fixtures show, and the rules that
// invalid ones break.
func coverage(t *testing.T, all []flowtest.Fixture) (shown map[string]any, broken map[string]bool) {
	t.Helper()
	broken = make(map[string]bool)
	for _, f := range all {
		if !f.Valid() {
			broken[label(f.Violation.Rule, f.Violation.Elements...)] = true
			continue
		}
		text, err := json.Marshal(f.Message.Flow)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &shown))
	}
	return shown, broken
}

func TestChoicesOfAGroupCallRequest(t *testing.T) {
	var valid, broken []string
	for _, f := range fixtures(t, flows.Extended, flows.TableGroupCallRequestFromClient) {
		name := strings.TrimPrefix(f.Name, "10.6.2.2.7-")
		if f.Valid() {
			valid = append(valid, name)
		} else if f.Violation.Rule == flows.RuleExactlyOne || f.Violation.Rule == flows.RuleForbidden {
			broken = append(broken, name)
		}
	}
	assert.Equal(t, []string{
		"minimal", "full",
		"group-no-called_alias-without-temporary", "called_alias-no-group-without-temporary",
		"called_alias-no-users-with-temporary", "users-no-called_alias-with-temporary",
	}, valid)
	assert.Equal(t, []string{
		"no-called_alias-no-group-without-temporary", "called_alias-group-without-temporary", "users-without-temporary",
		"no-users-no-called_alias-with-temporary", "users-called_alias-with-temporary", "group-with-temporary",
	}, broken)
}

func TestFixturesAreDeterministicAndIndependent(t *testing.T) {
	first, second := fixtures(t, flows.Extended, flows.TableGroupInterrogateResponse), fixtures(t, flows.Extended, flows.TableGroupInterrogateResponse)
	assert.Equal(t, first, second)
	first[0].Message.Flow.(*flows.GroupInterrogateResponse).Users[0] = "changed"
	assert.Equal(t, first[1:], second[1:])
	assert.NoError(t, second[0].Message.Validate())
}

func TestChosenIdentitiesReplaceEveryDefault(t *testing.T) {
	all, err := flowtest.Fixtures(flowtest.Config{
		Caller: "sip:a@rail.test", Callee: "tel:+15550100", OtherUser: "sip:c@rail.test",
		CallerAlias: "sip:d@rail.test", CalledAlias: "sip:e@rail.test", Group: "sip:f@rail.test",
		OtherGroup: "sip:g@rail.test", Server: "sip:h.rail.test", Peer: "sip:i.rail.test",
	})
	require.NoError(t, err)
	for _, f := range all {
		assert.NoError(t, f.Check(f.Message.Validate()))
		assert.NotContains(t, flows.Describe(f.Message), "example.org")
	}
}

func TestTheClientIsTheUserWhomTheFlowNames(t *testing.T) {
	for table, want := range map[flows.Table]flows.UserID{
		flows.TableGroupCallRequestFromClient:        "sip:alice@example.org",
		flows.TableGroupCallRequestToClient:          "sip:bob@example.org",
		flows.TableGroupCallResponseFromClient:       "sip:bob@example.org",
		flows.TablePrivateCallRequestToClient:        "sip:bob@example.org",
		flows.TablePrivateCallResponseFromClient:     "sip:bob@example.org",
		flows.TableFirstToAnswerCallResponseToClient: "sip:alice@example.org",
		flows.TableFunctionalAliasActivationRequest:  "sip:alice@example.org",
	} {
		m := fixtures(t, flows.Extended, table)[0].Message
		assert.Equal(t, want, m.From.User()+m.To.User(), table)
	}
}

func TestBadConfiguration(t *testing.T) {
	for want, c := range map[string]flowtest.Config{
		`Caller: "alice" is not a URI`:                   {Caller: "alice"},
		"Caller and Callee are both sip:bob@example.org": {Caller: "sip:bob@EXAMPLE.org"},
		"unknown profile 7":                              {Profile: 7},
	} {
		_, err := flowtest.Fixtures(c)
		assert.ErrorContains(t, err, want)
	}
	_, err := flowtest.Fixtures(flowtest.Config{}, "10.6.2.2.3")
	assert.EqualError(t, err, `unknown table "10.6.2.2.3"`)
}

func TestCheckRefusesAnyOtherVerdict(t *testing.T) {
	all := fixtures(t, flows.Extended, flows.TableGroupInterrogateResponse)
	valid, invalid := all[0], all[2]
	require.Equal(t, "10.6.2.2.25-missing-group", invalid.Name)
	assert.ErrorContains(t, valid.Check(errors.New("refused")), "is valid, but raised: refused")
	assert.ErrorContains(t, invalid.Check(nil), "raised nothing")
	assert.Error(t, invalid.Check(errors.New("refused")))
	assert.Error(t, invalid.Check(all[3].Message.Validate()), "another violation")
	assert.Error(t, invalid.Check(new(flows.GroupInterrogateResponse).Validate()), "one violation more")
	assert.NoError(t, invalid.Check(fmt.Errorf("wrapped: %w", invalid.Violation)))
}

func TestComparisonOptions(t *testing.T) {
	type request = flows.GroupCallRequestFromClient
	at := func(lat, lon float64) request {
		return request{Location: flows.Some(flows.Location{Latitude: lat, Longitude: lon})}
	}
	to := func(users ...flows.UserID) request { return request{Users: users} }
	all := cmp.Options{flowtest.Equivalent(), flowtest.IgnoreOrder(), flowtest.LocationsWithin(0.01)}
	for name, c := range map[string]struct {
		a, b           request
		plain, loosely bool
	}{
		"spelling":        {to("sip:a@X"), to("sip:%61@x"), true, true},
		"order":           {to("sip:a@x", "sip:b@x"), to("sip:b@X", "sip:a@x"), false, true},
		"other users":     {to("sip:a@x", "sip:b@x"), to("sip:c@x", "sip:a@x"), false, false},
		"empty list":      {to(), request{Users: []flows.UserID{}}, false, true},
		"line ends":       {request{SDPOffer: "v=0\r\ns=-\r\n"}, request{SDPOffer: "v=0\ns=-"}, false, true},
		"other SDP":       {request{SDPOffer: "v=0\n"}, request{SDPOffer: "v=1\n"}, false, false},
		"near":            {at(10, 179.999), at(10.005, -179.999), false, true},
		"far":             {at(10, 20), at(10, 20.02), false, false},
		"absent location": {at(0, 0), request{}, false, false},
	} {
		assert.Equal(t, c.plain, cmp.Equal(c.a, c.b), name)
		assert.Equal(t, c.loosely, cmp.Equal(flows.Message{Flow: &c.a}, flows.Message{Flow: &c.b}, all), name)
	}
}

func Example() {
	all, err := flowtest.Fixtures(flowtest.Config{Callee: "sip:ines@rail.example"}, flows.TableFirstToAnswerCallCancelResponse)
	if err != nil {
		panic(err)
	}
	for _, f := range all {
		// Put the implementation under test in the place of Validate.
		if err := f.Check(f.Message.Validate()); err != nil {
			fmt.Println("wrong verdict:", err)
		}
		if f.Valid() {
			fmt.Println(f.Name)
		} else {
			fmt.Println(f.Name, "breaks", f.Violation.Rule)
		}
	}
	// Output:
	// 10.15.2.6-minimal
	// 10.15.2.6-full
	// 10.15.2.6-missing-callee breaks mandatory
	// 10.15.2.6-callee-not-a-uri breaks uri
	// 10.15.2.6-callee-control-character breaks uri
	// 10.15.2.6-sent-between-servers breaks hop
	// 10.15.2.6-sent-to-a-client breaks hop
}
