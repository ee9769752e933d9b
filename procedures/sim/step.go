package sim

import (
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// A Step is one thing that happens. It has either Do or Incident. A step that
// cannot be performed is noted in the trace, and the run goes on.
type Step struct {
	// At is when. Steps of the same time happen in the order given.
	At time.Duration
	// User is who acts. Of the incidents, only Send and Move need one.
	User flows.UserID
	// Do goes to the user's client or, if it is a server's command, to the
	// server that has the user's call. Where it has these fields:
	//
	//   - An empty User is the step's.
	//   - Call may name a group, an alias or a user, to pick the call with them.
	//   - An absent Location is the user's, in an alert or with RequestFloor.
	Do       procedures.Command
	Incident Incident
}

// An Incident is something that happens around the machines. The set is closed:
// it is the struct types of this package that say so, passed by value.
type Incident interface{ incident() }

// Send gives the user's server a SIP request, as from the user. The replies are
// traced, and kept from the user's simulated client.
type Send struct{ SIP []byte }

// Move changes where the user is.
type Move struct{ To flows.Location }

// Match changes who meets some criteria, and has the servers match the
// participants of their ad hoc calls again.
type Match struct {
	Criteria flows.Criteria
	Users    []flows.UserID
}

// SetHolders changes the holders of an alias in its store, as another server
// that shares the store would, and tells its alias server.
type SetHolders struct {
	Alias flows.Alias
	Users []flows.UserID
}

// RemoveMembers takes users and aliases out of a group, and tells every server.
type RemoveMembers struct {
	Group   flows.GroupID
	Members procedures.Members
}

// DeleteAlias deletes the definition and the profile of an alias, and tells every server.
type DeleteAlias struct{ Alias flows.Alias }

// Fail makes a part of the host return errors.
type Fail struct{ Part Part }

// Recover undoes Fail.
type Recover struct{ Part Part }

// Partition cuts Parties off from all others. What is sent across the cut from
// then on is lost.
type Partition struct{ Parties []Name }

// Heal undoes every Partition.
type Heal struct{}

// Restart saves machines and carries on with new ones that are restored from
// the snapshots. With no Parties it restarts all, the directory and stores too.
type Restart struct{ Parties []Name }

func (Send) incident()          {}
func (Move) incident()          {}
func (Match) incident()         {}
func (SetHolders) incident()    {}
func (RemoveMembers) incident() {}
func (DeleteAlias) incident()   {}
func (Fail) incident()          {}
func (Recover) incident()       {}
func (Partition) incident()     {}
func (Heal) incident()          {}
func (Restart) incident()       {}

// A Part is something that the host provides to the servers.
type Part string

// The parts that can fail.
const (
	// Directory holds profiles and groups.
	Directory Part = "directory"
	// Affiliations records who is affiliated to which group.
	Affiliations Part = "affiliations"
	// Store holds the holders of aliases.
	Store Part = "store"
	// Matcher finds who meets the criteria of an ad hoc call.
	Matcher Part = "matcher"
)

var parts = []Part{Directory, Affiliations, Store, Matcher}
