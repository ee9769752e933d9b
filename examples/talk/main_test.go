package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEachListenerHearsEachTone(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), &out))
	assert.Equal(t, `sip:omar@example.org hears all 1600 bytes of 500 Hz from sip:ines@example.org
sip:petra@example.org hears all 1600 bytes of 500 Hz from sip:ines@example.org
sip:ines@example.org hears all 1600 bytes of 1000 Hz from sip:omar@example.org
sip:petra@example.org hears all 1600 bytes of 1000 Hz from sip:omar@example.org
`, out.String())
}
