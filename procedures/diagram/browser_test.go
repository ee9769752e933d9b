package diagram_test

import (
	"context"
	"encoding/json"
	"html"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/internal/tooltest"
	"github.com/mcptt/mcptt/procedures/diagram"
	"github.com/mcptt/mcptt/procedures/sim"
)

// A visit is what testdata/visit.html saw of a page.
type visit struct {
	Title                  string
	Lanes, Scripts, Loaded int
	// Clipped counts the texts that stick out of the drawing, or of their box.
	Clipped int
	// Shown is the visible text of the side panel after each action.
	Shown map[string]string
	// LastInView says that End brought the last arrow into view, with the heads still there.
	LastInView bool
}

func browse(t *testing.T, trace *sim.Trace) (v visit) {
	t.Helper()
	chromium := tooltest.Path(t, "chromium")
	visitor, err := os.ReadFile("testdata/visit.html")
	require.NoError(t, err)
	server := httptest.NewServer(http.FileServerFS(fstest.MapFS{
		"visit.html": {Data: visitor}, "page.html": {Data: []byte(draw(t, diagram.HTML, trace))},
	}))
	defer server.Close()
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
		"--user-data-dir=" + t.TempDir(), "--dump-dom", server.URL + "/visit.html",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium will not start as root otherwise.
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	out, err := exec.CommandContext(ctx, chromium, args...).Output()
	require.NoError(t, err)
	result := regexp.MustCompile(`<output>(.+)</output>`).FindSubmatch(out)
	require.NotNil(t, result, "%s", out)
	require.NoError(t, json.Unmarshal([]byte(html.UnescapeString(string(result[1]))), &v))
	return v
}

func TestPageInABrowser(t *testing.T) {
	for _, parties := range []int{3, 30} {
		v := browse(t, eventful(t, parties))
		assert.Equal(t, parties, v.Lanes)
		assert.Zero(t, v.Loaded)
		assert.Zero(t, v.Clipped)
		assert.True(t, v.LastInView)
		assert.Contains(t, v.Shown["load"], "From user-0 at 0.000s to server")
		assert.Contains(t, v.Shown["load"], "sip:line-7@example.org")
		assert.Contains(t, v.Shown["click"], "SIP/2.0 480")
		assert.Contains(t, v.Shown["End"], "lost on the way")
		assert.Equal(t, v.Shown["load"], v.Shown["Home"])
		assert.Contains(t, v.Shown["ArrowDown"], "INVITE sip:user-1@example.org SIP/2.0")
		assert.Equal(t, v.Shown["load"], v.Shown["ArrowUp"])
	}
}

func TestTextStaysTextInABrowser(t *testing.T) {
	v := browse(t, hostile(t, markup))
	assert.Equal(t, shown, v.Title)
	assert.Equal(t, 1, v.Scripts)
	assert.Contains(t, v.Shown["click"], "<script>alert(1)</script>")
}
