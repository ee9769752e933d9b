package procedures

import "github.com/mcptt/mcptt/flows"

// serverState is the part of a Server that Restore replaces.
type serverState struct {
	calls      map[flows.CallID]serverCall
	groupCalls map[Target]*groupCall
	// followers are the calls that an alias's holders, or a subgroup's members, belong in.
	followers     index[Target, *groupCall]
	states        map[stateKey]*urgentState
	subscriptions map[flows.Alias]*aliasSubscription
	transactions  map[serial]*transaction
	bindings      map[flows.UserID]map[flows.GroupID]flows.Alias
	// peerGroups are the groups at peers to which a user may have affiliated through us.
	peerGroups relation[flows.UserID, flows.GroupID]
	served     map[flows.UserID]*servedUser
	statusTable
	// unscheduled were restored with no time for their renewal. The next input brings it on.
	unscheduled []*aliasSubscription
	missed      *missedLogOffs
	ledger      ledger
}

func newServerState() serverState {
	return serverState{
		calls: map[flows.CallID]serverCall{}, groupCalls: map[Target]*groupCall{}, followers: index[Target, *groupCall]{},
		states: map[stateKey]*urgentState{}, subscriptions: map[flows.Alias]*aliasSubscription{},
		transactions: map[serial]*transaction{}, bindings: map[flows.UserID]map[flows.GroupID]flows.Alias{},
		served: map[flows.UserID]*servedUser{}, statusTable: newStatusTable(),
	}
}
