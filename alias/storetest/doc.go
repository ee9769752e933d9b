// Package storetest is the conformance suite for an [alias.Store]. The stores of
// this module pass it, and so should one of your own:
//
//	func TestStore(t *testing.T) {
//		storetest.Run(t, func(t *testing.T) alias.Store { return newEmptyStore(t) })
//	}
//
// Run it with the race detector as well as without.
package storetest
