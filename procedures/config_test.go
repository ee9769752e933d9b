package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

func errorOf[T any](_ T, err error) error { return err }

func TestABadConfigurationIsAnError(t *testing.T) {
	registry := must(alias.NewRegistry(alias.Config{Definitions: alias.Define()}))(t)
	server := func(c procedures.ServerConfig) error { return errorOf(procedures.NewServer(c)) }
	for want, err := range map[string]error{
		"own identity":    errorOf(procedures.NewClient(procedures.ClientConfig{})),
		"server identity": server(procedures.ServerConfig{Peers: []flows.ServerID{"no URI"}}),
		"negative":        server(procedures.ServerConfig{Settings: procedures.Settings{Timers: procedures.Timers{Ring: -time.Second}}}),
		"resolution 9":    server(procedures.ServerConfig{Resolution: 9}),
		"profile":         server(procedures.ServerConfig{Settings: procedures.Settings{Profile: 9}}),
		"Affiliations":    server(procedures.ServerConfig{Directory: procedures.NewCachingDirectory(procedures.NewMemoryDirectory())}),
		"no Registry":     errorOf(procedures.NewAliasServer(procedures.AliasServerConfig{})),
		"both":            errorOf(procedures.NewNode(procedures.NodeConfig{Registry: registry, Aliases: []alias.Definition{{Alias: driver}}})),
	} {
		assert.ErrorContains(t, err, want)
	}
}

func TestEveryStateCanBeReachedAndLeadsToAnEnd(t *testing.T) {
	for _, m := range procedures.StateMachines() {
		reached, ends := map[string]bool{m.Initial: true}, map[string]bool{"ended": true, "dismissed": true}
		ends["floor idle"], ends["no permission"] = true, true // The floor machines come to rest, and end with their call.
		inputs := map[[2]string]int{}
		for _, step := range m.Transitions {
			inputs[[2]string{step.From, step.Input}]++
			for _, each := range m.Transitions {
				reached[each.To] = reached[each.To] || reached[each.From]
				ends[each.From] = ends[each.From] || ends[each.To]
			}
		}
		for input, rows := range inputs {
			assert.Equal(t, 1, rows, "%s: %v", m.Name, input)
			assert.True(t, reached[input[0]] && ends[input[0]], "%s: %s", m.Name, input[0])
		}
	}
}
