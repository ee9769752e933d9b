package alias

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
)

func TestNothingIsKeptForWhatIsNotHeld(t *testing.T) {
	var s MemoryStore
	s.apply("sip:a@x", Edit{Put: []Holder{{User: "sip:1@x"}}})
	s.apply("sip:b@x", Edit{Put: []Holder{{User: "sip:2@x"}}})
	s.apply("sip:a@x", Edit{Remove: []flows.UserID{"sip:1@x"}})
	assert.Len(t, s.records, 1)
	assert.Len(t, s.holdings, 1)
	s.apply("sip:b@x", Edit{Remove: []flows.UserID{"sip:2@x"}})
	assert.Nil(t, s.records)
	assert.Nil(t, s.holdings)
}
