# Floor control in each kind of call. Package floor has the tests of the machines.
title: A private call has a floor
floor-control: true
users: [ines, omar]
steps:
  - {user: ines, do: call-private, to: omar, floor-control: true, floor: true}
  - {at: 1s, user: omar, do: press}
  - {at: 2s, user: ines, do: let-go}
  - {at: 3s, user: omar, do: press}
expect:
  sequence:
    - [{to: ines, table: floor-granted}, {to: omar, table: floor-taken, elements: {talker: ines}}]
    - {to: omar, table: 10.9.1.2.4, elements: {rejection_cause: floor-taken}}
    - {to: omar, table: 10.9.1.2.8}
    - [{to: omar, table: floor-granted}, {to: ines, table: floor-taken, elements: {talker: omar}}]
---
title: A private call without floor control has none
floor-control: true
users: [ines, omar]
steps:
  - {user: ines, do: call-private, to: omar, floor-control: false}
  - {at: 1s, user: omar, do: press}
expect:
  never: [{table: floor-granted}, {table: 10.9.1.2.8}, {table: 10.9.1.2.2}]
  calls: [[ines, omar]]
---
title: The holder of an alias talks under it in a private call
floor-control: true
users: [ines, omar]
aliases: {driver: {holders: [omar]}}
steps:
  - {user: ines, do: call-private, alias: driver, floor-control: true}
  - {at: 1s, user: omar, do: press}
expect:
  sequence: [{from: server, to: omar, table: floor-granted}, {to: ines, table: floor-taken, elements: {talker: omar}}]
---
title: Only the first to answer has a part in the floor
floor-control: true
users: {ines: {}, omar: {after: 1s}, petra: {after: 2s}}
aliases: {driver: {holders: [omar, petra]}}
steps:
  - {user: ines, do: call-first, alias: driver, floor-control: true, floor: true}
  - {at: 3s, user: ines, do: let-go}
  - {at: 4s, user: omar, do: press}
expect:
  sequence: [{to: ines, table: floor-granted, not-before: 1s}, {to: omar, table: floor-granted}]
  never: [{to: petra, table: floor-taken}, {to: petra, table: 10.9.1.2.8}]
---
title: The holders of an alias share the floor of a group call to it
floor-control: true
users: [ines, omar, petra]
aliases: {driver: {holders: [omar, petra]}}
steps:
  - {user: ines, do: call-group, alias: driver}
  - {at: 1s, user: omar, do: press}
  - {at: 2s, user: omar, do: hang-up}
  - {at: 3s, user: petra, do: press}
expect:
  sequence:
    - [{to: omar, table: floor-granted}, {to: petra, table: floor-taken, elements: {talker: omar, talker_alias: driver}}]
    - {to: ines, table: 10.9.1.2.8}
    - {to: petra, table: floor-granted}
  never: [{from: alias-server, table: floor-taken}, {to: alias-server, table: floor-taken}]
---
title: Temporary and ad hoc calls have a floor
floor-control: true
users: [ines, omar, petra, quinn]
steps:
  - {user: ines, do: call-group, users: [omar], floor: true}
  - {user: petra, do: call-adhoc, users: [quinn], floor: true}
expect:
  sequence:
    - - {to: omar, table: floor-taken, elements: {talker: ines, floor_indicator: [normal, temporary-group]}}
      - {to: quinn, table: floor-taken, elements: {talker: petra}}
---
title: A peer arbitrates for its group, and our server passes the messages on
floor-control: true
servers: [west]
users: {ines: {}, omar: {server: west}, petra: {}}
groups: {border: {members: [ines, omar, petra], server: west}}
steps:
  - {user: ines, do: call-group, group: border}
  - {at: 1s, user: ines, do: press}
  - {at: 2s, user: ines, do: let-go}
expect:
  sequence:
    - {from: ines, to: server, table: 10.9.1.2.2}
    - {from: server, to: west, table: 10.9.1.2.2}
    - {from: west, to: server, table: floor-granted}
    - [{from: server, to: ines, table: floor-granted}, {from: west, to: omar, table: floor-taken, elements: {talker: ines}}]
    - {from: server, to: ines, table: 10.9.1.2.8}
---
title: A private call to a peer's user has one arbiter
floor-control: true
servers: [west]
users: {ines: {}, omar: {server: west}}
steps:
  - {user: ines, do: call-private, to: omar, floor-control: true, floor: true}
  - {at: 1s, user: omar, do: press}
  - {at: 2s, user: ines, do: let-go}
  - {at: 3s, user: omar, do: press}
expect:
  count: [{to: ines, table: floor-granted, times: 1}, {to: omar, table: 10.9.1.2.4, times: 1}, {to: omar, table: floor-granted, times: 1}]
---
title: A location that the user may not share reaches no listener and no peer
floor-control: true
servers: [west]
users: {ines: {deny: [share-location]}, omar: {}, petra: {}}
groups: {depot: {members: [ines, omar]}, border: {members: [ines, petra], server: west}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: ines, do: press, location: {lat: 45, lon: 0}}
  - {at: 2s, user: ines, do: let-go}
  - {at: 3s, user: omar, do: press, location: {lat: 45, lon: 0}}
  - {at: 4s, user: ines, do: call-group, group: border}
  - {at: 5s, user: ines, do: press, location: {lat: 45, lon: 0}}
expect:
  sequence: [{to: omar, table: floor-taken}, {to: ines, table: floor-taken, has: [location]}, {to: petra, table: floor-taken}]
  never: [{to: omar, has: [location]}, {to: west, has: [location]}]
---
title: A user asks for no more than their own priority
floor-control: true
users: {ines: {max-floor-priority: 5}, omar: {max-floor-priority: 5}, petra: {max-floor-priority: 6}}
groups: {depot: {members: [ines, omar, petra]}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {at: 1s, user: omar, do: press, floor-priority: 200}
  - {at: 2s, user: petra, do: press}
expect:
  sequence:
    - {to: omar, table: 10.9.1.2.4}
    - {to: ines, table: 10.9.1.2.11, elements: {revocation_cause: pre-empted}}
    - {to: petra, table: floor-granted, elements: {floor_priority: 6}}
---
title: An emergency takes the floor, and loses its rank when it is cancelled
floor-control: true
users: {ines: {max-floor-priority: 255}, omar: {}}
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {at: 1s, user: omar, do: upgrade, priority: emergency, floor: true}
  - {at: 2s, user: ines, do: press}
  - {at: 3s, user: omar, do: cancel-emergency}
  - {at: 4s, user: ines, do: press}
expect:
  sequence:
    - {to: omar, table: floor-granted, elements: {floor_indicator: [emergency]}}
    - {to: ines, table: 10.9.1.2.4}
    - {to: ines, table: floor-granted, elements: {floor_indicator: [normal]}}
---
title: An emergency takes the floor of a private call
floor-control: true
users: {ines: {max-floor-priority: 255}, omar: {}}
steps:
  - {user: ines, do: call-private, to: omar, floor-control: true, floor: true}
  - {at: 1s, user: omar, do: upgrade, priority: emergency, floor: true}
expect:
  sequence: [{to: ines, table: 10.9.1.2.11}, {to: omar, table: floor-granted, elements: {floor_indicator: [emergency]}}]
---
title: An upgrade that is refused takes nothing
floor-control: true
users: {ines: {}, omar: {deny: [emergency-call]}}
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {at: 1s, user: omar, do: upgrade, priority: emergency, floor: true}
expect:
  never: [{table: 10.9.1.2.11}, {to: omar, table: floor-granted}]
---
title: An emergency has the floor while the directory is down
floor-control: true
users: [ines, omar]
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {at: 1s, do: fail, what: directory}
  - {at: 2s, user: omar, do: upgrade, priority: emergency, floor: true}
expect:
  sequence: [{to: omar, table: floor-granted}]
---
title: Only the initiator talks in a broadcast, which ends with their talk burst
floor-control: true
users: [ines, omar]
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, broadcast: true, floor: true}
  - {at: 1s, user: omar, do: press}
  - {at: 2s, user: ines, do: let-go}
expect:
  sequence:
    - {to: omar, table: floor-taken, elements: {may_request_floor: false}}
    - {to: omar, table: 10.9.1.2.4, elements: {rejection_cause: receive-only}}
  calls: []
---
title: The right to talk comes and goes with a receive-only alias
floor-control: true
users: [ines, omar, petra]
aliases: {trainee: {}}
groups: {depot: {members: [ines, omar, petra], floor: {receive-only: [petra, trainee]}}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: petra, do: press}
  - {at: 1s, user: omar, do: activate, alias: trainee}
  - {at: 2s, user: omar, do: press}
  - {at: 3s, user: omar, do: deactivate, alias: trainee}
  - {at: 4s, user: omar, do: press}
expect:
  count: [{table: 10.9.1.2.4, elements: {rejection_cause: receive-only}, times: 2}, {to: omar, table: floor-granted, not-before: 4s, times: 1}]
---
title: A doubt about a receive-only alias keeps the floor from all but an emergency
floor-control: true
users: [ines, omar]
aliases: {trainee: {}}
groups: {depot: {members: [ines, omar], floor: {receive-only: [trainee]}}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, do: fail, what: store}
  - {at: 2s, user: omar, do: press}
  - {at: 3s, user: omar, do: upgrade, priority: emergency, floor: true}
expect:
  sequence: [{to: omar, table: 10.9.1.2.4}, {to: omar, table: floor-granted, not-before: 3s}]
---
title: A talker is not shown under an alias that they have given up
floor-control: true
users: [ines, omar]
aliases: {driver: {holders: [ines]}}
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, as: driver, floor: true}
  - {at: 1s, user: ines, do: let-go}
  - {at: 2s, user: ines, do: deactivate, alias: driver}
  - {at: 3s, user: ines, do: press}
expect:
  sequence:
    - {to: omar, table: floor-taken, elements: {talker_alias: driver}}
    - {to: omar, table: floor-taken, not-before: 3s, lacks: [talker_alias]}
---
title: Nor in a private call
floor-control: true
users: [ines, omar]
aliases: {driver: {holders: [ines]}}
steps:
  - {user: ines, do: call-private, to: omar, as: driver, floor-control: true, floor: true}
  - {at: 1s, user: ines, do: let-go}
  - {at: 2s, user: ines, do: deactivate, alias: driver}
  - {at: 3s, user: ines, do: press}
expect:
  sequence:
    - {to: omar, table: floor-taken, elements: {talker_alias: driver}}
    - {to: omar, table: floor-taken, not-before: 3s, lacks: [talker_alias]}
---
title: Only a dispatcher empties the queue
floor-control: true
media: {queueing: true}
users: [ines, omar, petra]
groups: {depot: {members: [ines, omar, petra], floor: {dispatchers: [petra]}}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {at: 1s, user: omar, do: press}
  - {at: 2s, user: ines, do: cancel-requests}
  - {at: 3s, user: petra, do: cancel-requests}
expect:
  sequence: [{to: ines, elements: {cancel_result: not-authorised}}, {to: omar, table: 10.9.1.2.7}, {to: petra, elements: {cancel_result: removed}}]
---
title: Only those who are listed talk beside others
floor-control: true
users: [ines, omar, petra]
groups: {depot: {members: [ines, omar, petra], floor: {max-talkers: 3, multi-talkers: [omar]}}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {at: 1s, user: omar, do: press}
  - {at: 2s, user: petra, do: press}
expect:
  sequence: [{to: petra, table: 10.9.1.2.10a, elements: {users: [ines, omar]}}, {to: petra, table: 10.9.1.2.4}]
---
title: Whoever joins with an emergency overrides the talker, and goes on when they end
floor-control: true
users: [ines, omar, petra]
groups: {lounge: {members: [ines, omar, petra], chat: true, floor: {dual-floor: true, hear-overridden: [petra]}}}
steps:
  - {user: petra, do: join-chat, group: lounge}
  - {at: 1s, user: ines, do: join-chat, group: lounge, floor: true}
  - {at: 2s, user: omar, do: join-chat, group: lounge, floor: true, priority: emergency}
  - {at: 3s, user: ines, do: let-go}
expect:
  sequence: [{to: omar, table: floor-granted}, {to: ines, table: floor-taken, elements: {floor_indicator: [emergency, dual-floor]}}]
  never: [{table: 10.9.1.2.11}, {to: petra, table: floor-taken, elements: {talker: omar}, not-after: 3s}]
---
title: The hang timer waits for the floor to be idle
floor-control: true
users: [ines, omar]
groups: {depot: {members: [ines, omar], hang-time: 2s}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {at: 5s, user: ines, do: let-go}
expect:
  sequence: [{to: omar, table: 10.9.1.2.8, not-before: 6s}]
  calls: []
---
title: A talker who sends no speech loses the floor to the next
floor-control: true
media: {queueing: true}
users: {ines: {mute: true}, omar: {}}
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {at: 1s, user: omar, do: press}
expect:
  sequence: [{to: omar, table: floor-granted, not-before: 4s, not-after: 5s}]
---
title: An emergency that is raised as a broadcast ends keeps the call
floor-control: true
users: {ines: {mute: true}, omar: {}}
links: [{to: ines, latency: 600ms}]
groups: {depot: {members: [ines, omar], answer-at-once: true}}
steps:
  - {user: ines, do: call-group, group: depot, broadcast: true, floor: true}
  - {at: 4200ms, user: omar, do: upgrade, priority: emergency}
expect: {calls: [[ines, omar]]}
---
title: An emergency has the floor although its upgrade crosses a revoke
floor-control: true
users: {ines: {}, omar: {max-floor-priority: 9}}
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {at: 1000ms, user: omar, do: press}
  - {at: 1015ms, user: ines, do: upgrade, priority: emergency, floor: true}
expect:
  sequence: [{to: ines, table: 10.9.1.2.11}, {to: ines, table: floor-granted}]
  never: [{to: omar, table: floor-granted}]
