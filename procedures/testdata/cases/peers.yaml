# A group at a peer. TestAPeerTakesOurWordForItsUsers has the rights that only we know.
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
