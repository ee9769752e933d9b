// Flowgen writes what follows from the description in package tables: the
// structs of package flows, package elements, and docs/flows.md. Its argument
// is the root of the module.
package main

import (
	"bytes"
	"embed"
	"fmt"
	"go/format"
	"log"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/mcptt/mcptt/internal/tables"
)

//go:embed templates
var templateFiles embed.FS

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: flowgen MODULE_ROOT")
	}
	if err := write(os.Args[1]); err != nil {
		log.Fatal("flowgen: ", err)
	}
}

func write(root string) error {
	for _, o := range outputs() {
		text, err := o.render()
		if err != nil {
			return err
		}
		path := filepath.Join(root, o.path)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, text, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// An output is one generated file.
type output struct {
	path, template string
	families       []tables.Family
}

func outputs() []output {
	all := []output{
		{"docs/flows.md", "reference.tmpl", tables.Families},
		{"flows/tables_gen.go", "tables.tmpl", tables.Families},
		{"internal/elements/set_gen.go", "set.tmpl", tables.Families},
		{"internal/elements/read_gen.go", "read.tmpl", tables.Families},
		{"internal/elements/build_gen.go", "build.tmpl", tables.Families},
	}
	for i, family := range tables.Families {
		all = append(all, output{"flows/" + family.Name + "_gen.go", "structs.tmpl", tables.Families[i : i+1]})
	}
	return all
}

var templates = template.Must(template.New("").Funcs(functions).ParseFS(templateFiles, "templates/*"))

func (o output) render() ([]byte, error) {
	var text bytes.Buffer
	if err := templates.ExecuteTemplate(&text, o.template, o.families); err != nil {
		return nil, err
	}
	if !strings.HasSuffix(o.path, ".go") {
		return text.Bytes(), nil
	}
	source, err := format.Source(text.Bytes())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", o.path, err)
	}
	return source, nil
}
