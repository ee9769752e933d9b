package suggest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/internal/suggest"
)

func TestNearest(t *testing.T) {
	known := []string{"caller", "callee", "called_alias", "requested_priority", "to", "bob"}
	for word, want := range map[string]string{
		"calee": "callee", "calle": "caller", "CalledAlias": "called_alias", "priority": "requested_priority",
		"ot": "to", "bbo": "bob", "x": "", "zebra": "", "": "", "-": "",
	} {
		assert.Equal(t, want, suggest.Nearest(word, known), word)
	}
	assert.Equal(t, `; did you mean "bob"?`, suggest.Hint("Bob", known))
	assert.Empty(t, suggest.Hint("bob", nil))
}
