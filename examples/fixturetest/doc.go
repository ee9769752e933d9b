// Package fixturetest shows a test author's table test on the fixtures of package
// flowtest. Run it with go test, then put your own implementation in its place.
package fixturetest
