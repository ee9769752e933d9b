# Clients that keep to TS 24.379 clauses 7, 9 and 9A, and session timers.
title: A handset is told of the alias that it loses
users: {ines: {handset: true}, omar: {handset: true}}
aliases: {pilot: {holders: [ines], limit: 1, take-over: true}}
steps:
  - {at: 1s, user: omar, do: take-over, alias: pilot}
expect:
  sequence:
    - {from: ines, table: settings-request}
    - {to: ines, table: status-notification, elements: {topic: aliases, statuses: [{alias: pilot, state: activated}]}}
    - {to: ines, table: status-notification, elements: {topic: aliases}}
  holders: {pilot: [omar]}
---
title: A handset that logs off leaves its call, its groups and its aliases
users: {ines: {handset: true}, omar: {}, petra: {}}
aliases: {pilot: {holders: [ines]}}
groups: {yard: {members: [ines, omar, petra]}}
steps:
  - {at: 1s, user: omar, do: call-group, group: yard}
  - {at: 2s, user: ines, do: log-off}
expect: {calls: [[omar, petra]], holders: {pilot: []}}
---
title: A client that is no handset is sent nothing while it is idle
users: [ines, omar]
aliases: {pilot: {}}
steps: [{user: omar, do: activate, alias: pilot}]
expect: {never: [{to: ines}, {from: ines}]}
---
title: Refreshes keep a forwarded call up
timers: {session: 90s}
users: [ines, omar]
aliases: {pilot: {holders: [omar]}}
steps: [{user: ines, do: call-group, alias: pilot}]
until: 10m
expect: {count: [{from: ines, table: session-refresh, times: 13}], calls: [[ines, omar]]}
---
title: The call of a client that is cut off ends by itself
timers: {session: 90s}
users: [ines, omar]
steps:
  - {user: ines, do: call-private, to: omar}
  - {at: 1s, do: partition, parties: [ines]}
until: 2m
expect: {calls: []}
