// Package scenarios holds an example scenario for each procedure. mcpttflow runs
// them by name, and docs/procedures.md draws them.
package scenarios

import (
	"embed"
	"io/fs"
	"slices"
	"strings"
)

//go:generate go run ../../internal/docgen ../..

//go:embed *.yaml
var files embed.FS

const extension = ".yaml"

// Names lists the scenarios in alphabetical order.
func Names() []string {
	names, _ := fs.Glob(files, "*"+extension) // The pattern is sound.
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, extension)
	}
	slices.Sort(names)
	return names
}

// Source returns the YAML of a scenario, for sim.Parse.
func Source(name string) (data []byte, found bool) {
	data, err := files.ReadFile(name + extension)
	return data, err == nil
}
