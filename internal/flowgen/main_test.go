package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestGeneratedFilesAreCurrent(t *testing.T) {
	for _, o := range outputs() {
		want, err := o.render()
		require.NoError(t, err)
		got, err := os.ReadFile(filepath.Join("..", "..", o.path))
		require.NoError(t, err)
		assert.Empty(t, cmp.Diff(string(want), string(got)), "%s is stale: run go generate ./flows", o.path)
	}
}
