package project

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	root   = "../.."
	module = "github.com/mcptt/mcptt"
)

func run(t *testing.T, dir string, env []string, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	command := exec.CommandContext(t.Context(), name, args...)
	command.Dir, command.Env, command.Stderr = dir, append(os.Environ(), env...), &stderr
	out, err := command.Output()
	require.NoError(t, err, "%s %s: %s", name, strings.Join(args, " "), &stderr)
	return string(out)
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(root, path))
	require.NoError(t, err)
	return string(data)
}

// compiledIn lists the packages outside the standard library that importing one of ours builds.
func compiledIn(t *testing.T, pkg string) []string {
	t.Helper()
	all := strings.Fields(run(t, root, nil, "go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", "./"+pkg))
	return slices.DeleteFunc(all, func(path string) bool { return path == module+"/"+pkg })
}

func TestImportsRunOneWay(t *testing.T) {
	light := []string{"github.com/beevik/etree", "github.com/pion/sdp/v3", "github.com/pion/randutil"}
	codecs := []string{"mcpttinfo", "mcpttinfo/location", "resourcelists", "alias/pidf"}
	mayImport := map[string][]string{
		"flows":            nil,
		"flows/media":      {"flows"},
		"alias":            {"flows"},
		"procedures":       {"flows", "flows/media", "alias", "procedures/floor"},
		"procedures/floor": {"flows"},
		"flows/sipmap":     append([]string{"flows", "flows/media"}, codecs...),
	}
	for _, codec := range codecs {
		mayImport[codec] = nil
	}
	for pkg, allowed := range mayImport {
		for _, path := range compiledIn(t, pkg) {
			if ours, ok := strings.CutPrefix(path, module+"/"); ok {
				assert.True(t, strings.Contains(path, "/internal/") || slices.Contains(allowed, ours), "%s builds %s", pkg, ours)
			} else {
				assert.True(t, strings.HasPrefix(path, "golang.org/x/") || slices.Contains(light, path), "%s builds %s", pkg, path)
			}
		}
	}
}

func TestProceduresKnowNoXML(t *testing.T) {
	assert.NotContains(t, compiledIn(t, "procedures"), "github.com/beevik/etree")
}

func TestOverviewShowsTheLoopThatTheExampleRuns(t *testing.T) {
	loop := regexp.MustCompile(`(?m)(^//\t.*\n)+`).FindString(read(t, "doc.go"))
	require.NotEmpty(t, loop)
	assert.Contains(t, read(t, "procedures/example_test.go"), strings.ReplaceAll(loop, "//\t", "\t"))
}

func TestLinksBetweenDocumentsResolve(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	link := regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		text, err := os.ReadFile(page)
		require.NoError(t, err)
		for _, match := range link.FindAllSubmatch(text, -1) {
			_, err := os.Stat(filepath.Join(filepath.Dir(page), string(match[1])))
			assert.NoError(t, err, "linked from %s", page)
		}
	}
}

func TestTheConformancePageNamesTestsThatExist(t *testing.T) {
	var tests []string
	for prefix, dir := range map[string]string{
		"": "procedures", "sipmap.": "flows/sipmap", "sipserver.": "examples/sipserver",
		"floor.": "procedures/floor", "rtprelay.": "procedures/rtprelay",
	} {
		files, err := filepath.Glob(filepath.Join(root, dir, "*_test.go"))
		require.NoError(t, err)
		for _, file := range files {
			for _, name := range regexp.MustCompile(`\bTest\w+`).FindAllString(read(t, filepath.Join(dir, filepath.Base(file))), -1) {
				tests = append(tests, "`"+prefix+name+"`")
			}
		}
	}
	named := regexp.MustCompile("`(\\w+\\.)?Test\\w+`").FindAllString(read(t, "docs/conformance.md"), -1)
	require.NotEmpty(t, named)
	assert.Subset(t, tests, named)
}
