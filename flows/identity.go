package flows

// A UserID is an MCPTT ID: the URI that names a user, such as
// sip:alice@example.org.
type UserID string

// Canonical returns the one spelling that all spellings of the URI share, for
// use as a map key. It does not allocate if the URI is spelt so already.
func (id UserID) Canonical() UserID { return UserID(canonicalURI(string(id))) }

// Equal reports whether both name the same user.
func (id UserID) Equal(other UserID) bool { return equalURIs(string(id), string(other)) }

// Validate returns an error unless the identity is a URI.
func (id UserID) Validate() error { return validateURI(string(id)) }

// A GroupID is an MCPTT group ID: the URI that names a group.
type GroupID string

// Canonical returns the one spelling that all spellings of the URI share, for
// use as a map key. It does not allocate if the URI is spelt so already.
func (id GroupID) Canonical() GroupID { return GroupID(canonicalURI(string(id))) }

// Equal reports whether both name the same group.
func (id GroupID) Equal(other GroupID) bool { return equalURIs(string(id), string(other)) }

// Validate returns an error unless the identity is a URI.
func (id GroupID) Validate() error { return validateURI(string(id)) }

// An Alias is a functional alias: the URI that names a role, such as the driver
// of a train, whoever holds it.
type Alias string

// Canonical returns the one spelling that all spellings of the URI share, for
// use as a map key. It does not allocate if the URI is spelt so already.
func (a Alias) Canonical() Alias { return Alias(canonicalURI(string(a))) }

// Equal reports whether both name the same alias.
func (a Alias) Equal(other Alias) bool { return equalURIs(string(a), string(other)) }

// Validate returns an error unless the identity is a URI.
func (a Alias) Validate() error { return validateURI(string(a)) }

// A ServerID is the URI that names a server.
type ServerID string

// Canonical returns the one spelling that all spellings of the URI share, for
// use as a map key. It does not allocate if the URI is spelt so already.
func (id ServerID) Canonical() ServerID { return ServerID(canonicalURI(string(id))) }

// Equal reports whether both name the same server.
func (id ServerID) Equal(other ServerID) bool { return equalURIs(string(id), string(other)) }

// Validate returns an error unless the identity is a URI.
func (id ServerID) Validate() error { return validateURI(string(id)) }

// A ServiceID is a public service identity: the URI to which a client addresses
// its requests.
type ServiceID string

// Canonical returns the one spelling that all spellings of the URI share, for
// use as a map key. It does not allocate if the URI is spelt so already.
func (id ServiceID) Canonical() ServiceID { return ServiceID(canonicalURI(string(id))) }

// Equal reports whether both name the same service.
func (id ServiceID) Equal(other ServiceID) bool { return equalURIs(string(id), string(other)) }

// Validate returns an error unless the identity is a URI.
func (id ServiceID) Validate() error { return validateURI(string(id)) }

// An Address is the URI of a [Party], be it a user or a server.
type Address string

// Canonical returns the one spelling that all spellings of the URI share, for
// use as a map key. It does not allocate if the URI is spelt so already.
func (a Address) Canonical() Address { return Address(canonicalURI(string(a))) }

// Equal reports whether both name the same party.
func (a Address) Equal(other Address) bool { return equalURIs(string(a), string(other)) }

// Validate returns an error unless the identity is a URI.
func (a Address) Validate() error { return validateURI(string(a)) }

// A LegID names one dialog between two parties. It is opaque.
type LegID string

// A CallID names a call, which has a leg for each participant. It is opaque.
type CallID string
