package procedures

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// storedKeys lists the path of every JSON key that a type can hold.
func storedKeys(path string, t reflect.Type) (keys []string) {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map:
		return storedKeys(path, t.Elem())
	case reflect.Struct:
		for _, field := range reflect.VisibleFields(t) {
			if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" && key != "-" {
				keys = append(append(keys, path+"."+key), storedKeys(path+"."+key, field.Type)...)
			}
		}
	}
	return keys
}

// No one snapshot uses every key, so the kept files cannot show that none has gone.
func TestEveryKeyOfVersion1IsStillRead(t *testing.T) {
	today := append(storedKeys("node", reflect.TypeFor[savedNode]()), storedKeys("client", reflect.TypeFor[savedClient]())...)
	released, err := os.ReadFile("testdata/snapshots-v1/keys.txt")
	require.NoError(t, err)
	require.NotEmpty(t, released)
	assert.Subset(t, today, strings.Fields(string(released)))
}
