package procedures

import (
	"fmt"

	"github.com/mcptt/mcptt/alias"
)

type savedNode struct {
	Server      savedServer      `json:"server"`
	AliasServer savedAliasServer `json:"alias_server"`
	// Holders is the store that the node made for itself, if it made one.
	Holders *alias.MemoryStore `json:"holders,omitempty"`
}

// Snapshot saves the state of both roles and, for a node that was configured
// with Aliases and no Registry, their holders. See [Server.Snapshot].
func (n *Node) Snapshot() ([]byte, error) {
	return seal(machineName("node", n.Party()), savedNode{n.server.saveAll(), n.aliases.saveAll(), n.store})
}

// Restore replaces the state of both roles with a snapshot of a node with the same identity.
func (n *Node) Restore(snapshot []byte) error {
	saved, err := unseal[savedNode](machineName("node", n.Party()), snapshot)
	if err != nil {
		return err
	}
	if saved.Holders != nil && n.store == nil {
		return fmt.Errorf("%w: it has the holders of aliases, and this node keeps them in a Registry of the host's", ErrForeignSnapshot)
	}
	server, aliases := *n.server, *n.aliases
	if err = n.server.restore(&saved.Server); err == nil {
		err = n.aliases.restore(&saved.AliasServer)
	}
	if err == nil && saved.Holders != nil {
		err = copyStore(n.store, saved.Holders)
	}
	if err != nil {
		*n.server, *n.aliases = server, aliases
	}
	return err
}

func copyStore(to, from *alias.MemoryStore) error {
	data, err := from.MarshalJSON()
	if err != nil {
		return err
	}
	return to.UnmarshalJSON(data)
}
