package bodytest

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/internal/xmlbody"
)

// Vocabulary is what [Jumbled] builds from. Each field is a list parted by white space.
type Vocabulary struct{ Elements, Attrs, Texts string }

// Jumbled nests a vocabulary at random, which reaches further into a codec than
// changing bytes does. Each document must be refused for a value, or survive a round trip.
func Jumbled[T any, D Document[T]](t *testing.T, parse func([]byte) (*T, error), wrap func(content string) string, words Vocabulary) {
	const documents = 500
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(list string) string {
		fields := strings.Fields(list)
		return fields[random.IntN(len(fields))]
	}
	var content func(depth int) string
	content = func(depth int) string {
		if random.IntN(4) < depth {
			return pick(words.Texts)
		}
		var b strings.Builder
		for range 1 + random.IntN(3) {
			name, attr := pick(words.Elements), ""
			if random.IntN(3) == 0 {
				attr = " " + pick(words.Attrs)
			}
			b.WriteString("<" + name + attr + ">" + content(depth+1) + "</" + name + ">")
		}
		return b.String()
	}
	read := 0
	for range documents {
		body := wrap(content(0))
		doc, err := parse([]byte(body))
		if err != nil {
			require.ErrorIs(t, err, xmlbody.ErrValue, body)
			continue
		}
		read++
		RoundTrip(t, D(doc), parse)
	}
	require.Greater(t, read, documents/5)
}
