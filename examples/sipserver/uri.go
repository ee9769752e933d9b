package main

import (
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// cutParameters splits a URI after its host and port. A user part may have a semicolon too.
func cutParameters(uri flows.Address) (plain flows.Address, parameters string) {
	host := strings.IndexByte(string(uri), '@') + 1
	end := strings.IndexAny(string(uri[host:]), ";?")
	if end < 0 {
		return uri, ""
	}
	return uri[:host+end], string(uri[host+end:])
}

// addressOfRecord is a URI without its parameters (RFC 3261 10.3 step 5). A local
// telephone number means nothing without its context (RFC 3966 5.1.5).
func addressOfRecord(uri flows.Address) flows.Address {
	uri = uri.Canonical()
	if strings.HasPrefix(string(uri), "tel:") && !strings.HasPrefix(string(uri), "tel:+") {
		return uri
	}
	plain, _ := cutParameters(uri)
	return plain
}

// hostOf has the port too.
func hostOf(uri string) string {
	plain, _ := cutParameters(flows.Address(uri).Canonical())
	return string(plain[strings.IndexByte(string(plain), '@')+1:])
}

// sameContact compares two URIs as RFC 3261 19.1.4 says.
func sameContact(a, b string) bool {
	plainA, ofA := parametersOf(a)
	plainB, ofB := parametersOf(b)
	agrees := func(these, those map[string]string) bool {
		for name, value := range these {
			other, both := those[name]
			if both && other != value || !both && slices.Contains([]string{"transport", "user", "ttl", "method", "maddr"}, name) {
				return false
			}
		}
		return true
	}
	return plainA == plainB && agrees(ofA, ofB) && agrees(ofB, ofA)
}

func parametersOf(uri string) (flows.Address, map[string]string) {
	plain, list := cutParameters(flows.Address(uri).Canonical())
	parameters := map[string]string{}
	for each := range strings.SplitSeq(strings.ToLower(list), ";") {
		if name, value, _ := strings.Cut(each, "="); name != "" {
			parameters[name] = value
		}
	}
	return plain, parameters
}
