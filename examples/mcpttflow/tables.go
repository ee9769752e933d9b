package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/suggest"
)

func tablesCommand(flags *flag.FlagSet) action {
	inJSON := flags.Bool("json", false, "print JSON")
	return func(_ context.Context, c console, wanted []string) error {
		catalogue, err := chooseTables(wanted)
		switch {
		case err != nil:
			return err
		case *inJSON:
			return writeJSON(c.out, catalogue)
		}
		return writeTables(c.out, catalogue)
	}
}

func chooseTables(wanted []string) ([]flows.TableInfo, error) {
	all := flows.Catalogue()
	if len(wanted) == 0 {
		return all, nil
	}
	var chosen []flows.TableInfo
	for _, name := range wanted {
		info, ok := flows.Table(name).Info()
		if !ok {
			known := make([]string, len(all))
			for i := range all {
				known[i] = string(all[i].Table)
			}
			return nil, fmt.Errorf("unknown table %q%s", name, suggest.Hint(name, known))
		}
		chosen = append(chosen, info)
	}
	return chosen, nil
}

func writeTables(w io.Writer, catalogue []flows.TableInfo) error {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, t := range catalogue {
		fmt.Fprintf(columns, "%s  %s (%s)\n", t.Table, t.Name, t.Origin)
		fmt.Fprintln(columns, "  Key\tExtended\tRelease 18\tOrigin\tName")
		for _, e := range t.Elements {
			fmt.Fprintf(columns, "  %s\t%s\t%s\t%s\t%s\n", e.Key, e.Status, cmp.Or(e.Release18Status, "-"), e.Origin, e.Name)
		}
		for _, r := range t.Rules {
			fmt.Fprintf(columns, "  Rule (%s) in %v: %s\n", r.Origin, r.Profiles, r.Text)
		}
		fmt.Fprintln(columns)
	}
	return columns.Flush()
}
