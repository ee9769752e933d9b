# No state is left, and no subscription dies.
title: A made-up alias keeps no state, whether its caller gives up, is joined by another or is never answered
users: [ines, omar]
aliases: {crew: {}}
steps:
  - {user: ines, do: call-group, alias: "sip:one@example.org", priority: emergency}
  - {user: ines, do: hang-up}
  - {at: 1s, user: ines, do: call-group, alias: "sip:two@example.org", priority: emergency}
  - {user: ines, do: hang-up}
  - {user: ines, do: call-group, alias: "sip:two@example.org"}
  - {at: 2s, user: omar, do: call-group, alias: "sip:three@example.org"}
  - {user: ines, do: call-group, alias: "sip:three@example.org"}
  - {at: 2500ms, user: ines, do: hang-up}
  - {at: 3s, do: partition, parties: [alias-server]}
  - {user: ines, do: call-group, alias: "sip:four@example.org"}
until: 2m
expect: {emergencies: []}
---
title: An alias that has holders keeps its emergency when the caller gives up
users: {ines: {}, omar: {answer: silent}}
aliases: {crew: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: crew, priority: emergency}
  - {user: ines, do: hang-up}
expect: {emergencies: [crew]}
---
title: A notification that is lost is repeated
resolution: query
users: [ines, omar, petra]
aliases: {crew: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: crew}
  - {at: 1s, do: partition, parties: [alias-server]}
  - {do: set-holders, alias: crew, users: [omar, petra]}
  - {at: 2s, do: heal}
expect: {calls: [[ines, omar, petra]]}
---
title: After a long outage the subscription is renewed, and the call catches up
resolution: query
users: [ines, omar, petra]
aliases: {crew: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: crew}
  - {at: 1s, do: partition, parties: [alias-server]}
  - {do: set-holders, alias: crew, users: [petra]}
  - {at: 5m, do: heal}
until: 7m
expect: {calls: [[ines, petra]]}
---
title: While a subscription cannot be renewed, only an emergency goes on, and without its alias
holdings: false
users: [ines, omar]
aliases: {pilot: {}}
steps:
  - {user: ines, do: activate, alias: pilot}
  - {at: 1s, do: partition, parties: [alias-server]}
  - {at: 2m, user: ines, do: call-private, to: omar, as: pilot}
  - {at: 2m1s, user: ines, do: call-private, to: omar, as: pilot, priority: emergency}
  - {at: 2m2s, do: heal}
  - {at: 4m, user: ines, do: call-private, to: omar, as: pilot}
expect:
  sequence:
    - {to: ines, status: 504}
    - {to: omar, table: 10.7.2.1.5a, lacks: [caller_alias]}
    - {to: omar, table: 10.7.2.1.5a, elements: {caller_alias: pilot}}
---
title: A renewal that fails is soon tried again
holdings: false
users: [ines, omar, petra]
aliases: {driver: {}, police: {holders: [omar], callers: [driver]}}
steps:
  - {user: ines, do: activate, alias: driver}
  - {at: 59s, do: partition, parties: [alias-server]}
  - {at: 61s, do: heal}
  - {at: 100s, user: ines, do: call-group, alias: police, as: driver, priority: emergency}
  - {at: 101s, user: ines, do: alert, alias: police, as: driver}
  - {at: 102s, user: ines, do: call-private, alias: police, as: driver, priority: emergency}
expect: {never: [{to: ines, status: 504}]}
---
title: An alias that the directory knows keeps its emergency while the store is down
users: {ines: {}, omar: {answer: silent}}
aliases: {police: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: police, priority: emergency}
  - {at: 1s, do: fail, what: store}
  - {at: 2s, user: ines, do: hang-up}
expect: {emergencies: [police]}
