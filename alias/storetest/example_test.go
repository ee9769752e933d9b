package storetest_test

import (
	"testing"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/storetest"
)

// testStore stands for a test function, such as TestStore, in the store's package.
func testStore(t *testing.T) {
	storetest.Run(t, func(*testing.T) alias.Store { return alias.NewMemoryStore() })
}

func Example() {
	_ = testStore // go test calls it
}
