package flows_test

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
)

func TestCatalogueDescribesTheStructs(t *testing.T) {
	origins := make(map[flows.Origin]int)
	for _, table := range flows.Catalogue() {
		origins[table.Origin]++
		flow := flows.New(table.Table)
		assert.Equal(t, table.Table, flow.Table())
		assert.Equal(t, table.Name, table.Table.Name())
		fields := reflect.TypeOf(flow).Elem()
		assert.Equal(t, table.Struct, fields.Name())
		require.Len(t, table.Elements, fields.NumField())
		for i, e := range table.Elements {
			assert.Equal(t, e.Field, fields.Field(i).Name)
			assert.Equal(t, strings.ToLower(e.Field), strings.ReplaceAll(e.Key, "_", ""))
		}
	}
	assert.Equal(t, map[flows.Origin]int{flows.OriginPublished: 142, flows.OriginLibrary: 12}, origins)
}

func TestCatalogueAsJSON(t *testing.T) {
	info, ok := flows.TableEmergencyAlertCancelResponse.Info()
	require.True(t, ok)
	info.Elements = info.Elements[1:]
	roundTrip(t, info, `{
		"table": "23.280/10.10.1.1A.4", "name": "MC service emergency alert cancel response", "struct": "EmergencyAlertCancelResponse",
		"origin": "published", "hops": ["from-client", "between-servers", "to-client"],
		"elements": [
			{"name": "MC service group ID", "key": "group", "field": "Group", "status": "O", "release_18_status": "O",
			 "origin": "published", "meaning": "Group is the group that is alerted, in a group alert."},
			{"name": "Functional alias", "key": "called_alias", "field": "CalledAlias", "status": "O",
			 "origin": "proposed", "source": "change request A, reading 3", "meaning": "CalledAlias is the alias that is called."}],
		"rules": [{"rule": "at-most-one", "elements": ["called_alias", "group"], "profiles": ["extended"], "origin": "proposed",
			"text": "at most one of called alias and group ID may be present", "source": "change request A, reading 3"}]}`)

	_, ok = flows.Table("10.6.2.2.3").Info()
	assert.False(t, ok)
}

type publishedTable struct {
	Spec, Clause, Title string
	Directions          []string
	Elements            []struct{ Name, Status string }
}

func TestCatalogueAgreesWithTheSpecifications(t *testing.T) {
	dir := os.Getenv("MCPTT_REFERENCE_DIR")
	if dir == "" {
		t.Skip("MCPTT_REFERENCE_DIR is unset, so the published tables are not at hand")
	}
	text, err := os.ReadFile(filepath.Join(dir, "spec", "tables.json"))
	require.NoError(t, err)
	var published []publishedTable
	require.NoError(t, json.Unmarshal(text, &published))
	text, err = os.ReadFile(filepath.Join(dir, "spec", "tables-more.json"))
	require.NoError(t, err)
	var more []publishedTable
	require.NoError(t, json.Unmarshal(text, &more))
	published = append(published, slices.DeleteFunc(more, func(t publishedTable) bool { return !strings.HasPrefix(t.Clause, "10.9.1.") })...)
	require.Len(t, published, 142)

	releasedAs := map[string]flows.Table{"10.9.1.2.3": flows.TableFloorGranted, "10.9.1.2.10": flows.TableFloorTaken}
	for _, want := range published {
		id := cmp.Or(releasedAs[want.Clause], flows.Table(want.Clause))
		if strings.Contains(want.Spec, "23.280") {
			id = "23.280/" + id
		}
		info, ok := id.Info()
		require.True(t, ok, id)
		assert.Equal(t, strings.Fields(want.Title), strings.Fields(info.Name))
		for _, direction := range want.Directions {
			assert.Contains(t, info.Hops, hopOf(direction), id)
		}
		elements := slices.DeleteFunc(info.Elements, func(e flows.ElementInfo) bool { return e.Origin != flows.OriginPublished })
		require.Len(t, elements, len(want.Elements), id)
		for i, e := range elements {
			assert.Equal(t, want.Elements[i].Name, e.Name, id)
			if strings.HasPrefix(e.WaivedBy, "reading") { // the library's readings hold in both profiles
				assert.Equal(t, "M", want.Elements[i].Status, "%s %s", id, e.Key)
			} else {
				assert.EqualValues(t, want.Elements[i].Status, e.Release18Status, "%s %s", id, e.Key)
			}
		}
	}
}

func hopOf(direction string) flows.Hop {
	switch {
	case strings.HasPrefix(direction, "C"):
		return flows.HopFromClient
	case strings.HasSuffix(direction, "C"):
		return flows.HopToClient
	}
	return flows.HopBetweenServers
}
