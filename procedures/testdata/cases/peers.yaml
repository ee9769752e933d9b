# Groups at a peer.
title: A refused alert is taken out of a call and an upgrade on their way to a peer, and the user is told
servers: [west]
users: {ines: {deny: [alert]}, omar: {}}
groups: {border: {members: [ines, omar], server: west}}
steps:
  - {user: ines, do: call-group, group: border, priority: emergency, alert: true}
  - {at: 1s, user: ines, do: upgrade, priority: emergency, alert: true}
  - {at: 2s, user: ines, do: alert, group: border}
expect:
  count: [{to: ines, warning: 149, times: 2}, {to: ines, table: priority-notice, times: 2}]
  never: [{to: west, elements: {alert: true}}, {to: west, table: 23.280/10.10.1.1A.1}]
---
title: Nothing goes to a peer that the user has no right to
servers: [west]
users: {ines: {deny: [emergency-call, cancel-emergency]}, omar: {}}
groups: {border: {members: [ines, omar], server: west}}
steps:
  - {user: ines, do: call-group, group: border, priority: emergency}
  - {at: 1s, user: ines, do: cancel-emergency, group: border}
  - {at: 2s, user: ines, do: call-group, group: border}
  - {at: 3s, user: ines, do: upgrade, priority: emergency}
  - {at: 4s, user: omar, do: upgrade, priority: emergency}
  - {at: 5s, user: ines, do: cancel-emergency}
  - {at: 6s, user: ines, do: cancel-alert, group: border, end-emergency: true}
expect:
  count: [{to: ines, status: 403, times: 4}]
  never: [{from: server, to: west, table: 10.6.2.2.1}, {to: west, table: 10.6.2.2.2}, {to: west, has: [cancel_group_emergency]}]
  emergencies: [border]
---
title: A peer's word for its user's alias bars them
holdings: false
servers: [west]
users: {ines: {server: west}, omar: {}}
aliases: {trainee: {}}
groups: {depot: {members: [ines, omar], may-not-initiate: [trainee]}}
steps:
  - {user: ines, do: activate, alias: trainee}
  - {at: 1s, user: ines, do: call-group, group: depot, as: trainee}
expect: {calls: []}
---
title: It also makes them a member
holdings: false
servers: [west]
users: {ines: {server: west}, omar: {}}
aliases: {driver: {}}
groups: {depot: {members: [driver, omar]}}
steps:
  - {user: ines, do: activate, alias: driver}
  - {at: 1s, user: ines, do: call-group, group: depot, as: driver, priority: emergency}
expect: {calls: [[ines, omar]]}
