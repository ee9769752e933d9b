package sipgoadapter

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/mcptt/mcptt/internal/textfile"
	"github.com/mcptt/mcptt/procedures"
)

const (
	snapshotKind    = "sipgoadapter"
	snapshotVersion = 1
)

type snapshot struct {
	Kind     string          `json:"kind"`
	Version  int             `json:"version"`
	Endpoint json.RawMessage `json:"endpoint"`
	Dialogs  []*dialog       `json:"dialogs,omitempty"`
}

// Snapshot saves the dialogs as versioned JSON, for [Config.Snapshot]. Take it
// after Close, together with the machine's own. Connections and transactions are
// not part of it: the peers' retransmissions and the machine's timers make up for them.
func (a *Adapter) Snapshot() ([]byte, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	endpoint, err := a.endpoint.Snapshot()
	if err != nil {
		return nil, err
	}
	return json.Marshal(snapshot{snapshotKind, snapshotVersion, endpoint, slices.SortedFunc(maps.Values(a.dialogs), func(x, y *dialog) int {
		return cmp.Or(cmp.Compare(x.CallID, y.CallID), cmp.Compare(x.Tag, y.Tag))
	})})
}

func (a *Adapter) restore(data []byte) error {
	var s snapshot
	data, err := textfile.Decode(data)
	if err == nil {
		err = json.Unmarshal(data, &s)
	}
	switch {
	case s.Kind == snapshotKind && s.Version > snapshotVersion:
		return fmt.Errorf("%w: it has version %d, and this one reads up to %d", procedures.ErrNewerSnapshot, s.Version, snapshotVersion)
	case err != nil:
		return fmt.Errorf("%w: %w", procedures.ErrDamagedSnapshot, err)
	case s.Kind != snapshotKind || s.Version < 1 || slices.Contains(s.Dialogs, nil):
		return fmt.Errorf("%w: it is not an adapter's", procedures.ErrDamagedSnapshot)
	}
	for _, d := range s.Dialogs {
		a.dialogs[d.dialogKey] = d
	}
	return a.endpoint.Restore(s.Endpoint)
}
