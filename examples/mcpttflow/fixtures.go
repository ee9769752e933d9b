package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/flowtest"
	"github.com/mcptt/mcptt/flows/sipmap"
)

const indexName = "index.json"

// An indexEntry describes one fixture. Its paths are relative to the index.
type indexEntry struct {
	Name      string           `json:"name"`
	Table     flows.Table      `json:"table"`
	Profile   flows.Profile    `json:"profile"`
	Valid     bool             `json:"valid"`
	File      string           `json:"file"`
	SIP       string           `json:"sip,omitempty"`
	Violation *flows.Violation `json:"violation,omitempty"`
}

func fixturesCommand(flags *flag.FlagSet) action {
	profile := profileFlag(flags)
	return func(_ context.Context, c console, operands []string) error {
		dir := operands[0]
		fixtures, err := flowtest.Fixtures(flowtest.Config{Profile: *profile})
		if err != nil {
			return err
		}
		if err := clearFixtures(dir); err != nil {
			return err
		}
		index, valid, inSIP := make([]indexEntry, len(fixtures)), 0, 0
		for i, f := range fixtures {
			if index[i], err = writeFixture(dir, f); err != nil {
				return err
			}
			if f.Valid() {
				valid++
			}
			if index[i].SIP != "" {
				inSIP++
			}
		}
		if err := writeFile(filepath.Join(dir, indexName), func(w io.Writer) error { return writeJSON(w, index) }); err != nil {
			return err
		}
		_, err = fmt.Fprintf(c.out, "%d valid and %d invalid fixtures, %d of them also as SIP, are listed in %s\n",
			valid, len(index)-valid, inSIP, filepath.Join(dir, indexName))
		return err
	}
}

// clearFixtures removes the files of an earlier index, since those of another
// profile would get the wrong verdict. It leaves all others alone.
func clearFixtures(dir string) error {
	var earlier []indexEntry
	data, err := os.ReadFile(filepath.Join(dir, indexName))
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case json.Unmarshal(data, &earlier) != nil || len(earlier) == 0 || earlier[0].Table == "":
		return fmt.Errorf("%s is not an index of fixtures, and would be overwritten", filepath.Join(dir, indexName))
	}
	for _, entry := range earlier {
		for _, name := range []string{entry.File, entry.SIP} {
			if folder := path.Dir(name); folder != "valid" && folder != "invalid" {
				continue
			}
			if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	if err := os.MkdirAll(filepath.Join(dir, "valid"), 0o755); err != nil {
		return err
	}
	return os.MkdirAll(filepath.Join(dir, "invalid"), 0o755)
}

func writeFixture(dir string, f flowtest.Fixture) (indexEntry, error) {
	stem := "invalid/" + f.Name
	if f.Valid() {
		stem = "valid/" + f.Name
	}
	entry := indexEntry{
		Name: f.Name, Table: f.Message.Flow.Table(), Profile: f.Profile, Valid: f.Valid(), File: stem + ".json", Violation: f.Violation,
	}
	data, err := f.JSON()
	if err != nil {
		return entry, err
	}
	err = writeFile(filepath.Join(dir, entry.File), func(w io.Writer) error { return writeJSON(w, json.RawMessage(data)) })
	if data, faithful := faithfulSIP(f); faithful && err == nil {
		entry.SIP = stem + ".sip"
		err = os.WriteFile(filepath.Join(dir, entry.SIP), data, 0o644)
	}
	return entry, err
}

// faithfulSIP returns the SIP form of a fixture, if it has one that gets the
// fixture's verdict and breaks no rule of SIP besides.
func faithfulSIP(f flowtest.Fixture) (data []byte, ok bool) {
	data, err := sipForm(f.Message)
	if err != nil {
		return nil, false
	}
	d, err := parseDocument(data, sipmap.Limits{}.WithDefaults())
	if err != nil || len(d.flows) != 1 || len(d.findings) > 0 || d.flows[0].Defects != 0 {
		return nil, false
	}
	return data, f.Check(d.validate(d.flows[0], f.Profile)) == nil
}
