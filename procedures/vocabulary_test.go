package procedures_test

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
)

// Short ways to say what many tests set up.

type (
	users   = []flows.UserID
	aliases = []flows.Alias
	holders = map[flows.Alias][]flows.UserID
	options = procedures.CallOptions
)

var (
	twoDrivers = holders{driver: {bob, carol}}

	emergency    = options{Urgency: procedures.Emergency}
	withAlert    = options{Urgency: procedures.Emergency, Alert: true}
	peril        = options{Urgency: procedures.ImminentPeril}
	bern         = flows.Some(flows.Location{Latitude: 46.95, Longitude: 7.44})
	withFloor    = options{RequestFloor: true, Location: bern}
	resolutions  = []procedures.Resolution{procedures.ResolveByForward, procedures.ResolveByQuery, procedures.ResolveByRedirect}
	callYard     = procedures.CallGroup{Group: yard}
	callBob      = procedures.CallPrivate{To: bob}
	callDriver   = procedures.CallPrivate{Alias: driver}
	ringDrivers  = procedures.CallFirstToAnswer{Alias: driver}
	everyoneElse = users{bob, carol, dave}
)

func denied(user flows.UserID, rights procedures.Rights) []procedures.User {
	return []procedures.User{{ID: user, Deny: rights}}
}

func resolveBy(r procedures.Resolution) func(*procedures.ServerConfig) {
	return func(c *procedures.ServerConfig) { c.Resolution = r }
}

func serverCodecs(codecs ...media.Codec) func(*procedures.ServerConfig) {
	return func(c *procedures.ServerConfig) { c.Media.Codecs = codecs }
}

// yardOf makes the one group of a test, by default of Alice, Bob and Carol.
func yardOf(g procedures.Group) []procedures.Group {
	if g.ID = yard; g.Members.IsZero() {
		g.Members = procedures.NewMembers(alice, bob, carol)
	}
	return []procedures.Group{g}
}

func yardWith(policy procedures.GroupPolicy) []procedures.Group {
	return yardOf(procedures.Group{Policy: policy})
}

func plainYard() []procedures.Group { return yardOf(procedures.Group{}) }

// release18 has every machine keep to the published profile.
func release18(s setup) setup {
	s.Server = func(c *procedures.ServerConfig) { c.Profile = flows.Release18 }
	s.AliasServer = func(c *procedures.AliasServerConfig) { c.Profile = flows.Release18 }
	s.Client = func(c *procedures.ClientConfig) { c.Profile = flows.Release18 }
	return s
}
