# Membership through an alias or a subgroup, and log-off (readings 39 and 41).
title: The initiator's place in a group of aliases passes on with the alias
users: [ines, omar, petra]
aliases: {pilot: {holders: [ines], limit: 1, take-over: true}, crew: {holders: [omar]}}
groups: {depot: {members: [pilot, crew]}}
steps:
  - {user: ines, do: call-group, group: depot, as: pilot}
  - {at: 1s, user: petra, do: take-over, alias: pilot}
  - {at: 2s, user: ines, do: rejoin, group: depot}
expect:
  sequence: [{to: petra, table: 10.6.2.2.9, lacks: [caller_alias]}, {to: ines, reason: functional alias lost}, {to: ines, warning: 116}]
  calls: [[omar, petra]]
---
title: An initiator who regains the alias is invited again
users: [ines, omar, petra]
aliases: {crew: {holders: [ines, omar, petra]}}
groups: {depot: {members: [crew]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: ines, do: deactivate, alias: crew}
  - {at: 2s, user: ines, do: activate, alias: crew}
expect: {sequence: [{to: ines, reason: functional alias lost}], calls: [[ines, omar, petra]]}
---
title: An initiator who loses the alias while all others ring is not answered
users: {ines: {}, omar: {after: 3s}}
aliases: {crew: {holders: [ines, omar]}}
groups: {depot: {members: [crew]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: ines, do: deactivate, alias: crew}
expect: {calls: []}
---
title: An initiator who loses the alias as the call sets out is put out of it
users: [ines, omar, petra]
aliases: {crew: {holders: [ines, omar, petra]}}
groups: {depot: {members: [crew]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 15ms, do: set-holders, alias: crew, users: [omar, petra]}
expect: {sequence: [{to: ines, reason: functional alias lost}]}
---
title: Whoever joined a chat group as a holder leaves it with the alias, unless they are affiliated too
users: [ines, omar, petra, quinn]
aliases: {crew: {holders: [omar, petra, quinn]}}
groups: {lounge: {members: [ines, petra, quinn, crew], chat: true}}
steps:
  - {user: ines, do: join-chat, group: lounge}
  - {user: omar, do: join-chat, group: lounge}
  - {user: petra, do: join-chat, group: lounge}
  - {user: quinn, do: join-chat, group: lounge}
  - {at: 1s, user: quinn, do: deaffiliate, group: lounge}
  - {at: 2s, do: set-holders, alias: crew, users: []}
expect: {sequence: [{to: quinn, reason: functional alias lost, not-before: 2s}], calls: [[ines, petra]]}
---
title: A former holder who came back to an alias's call is put out, and its caller is not
users: [ines, omar, petra, quinn]
aliases: {crew: {holders: [ines, omar, petra, quinn]}}
steps:
  - {user: ines, do: call-group, alias: crew}
  - {at: 1s, user: omar, do: hang-up}
  - {user: petra, do: hang-up}
  - {at: 2s, user: omar, do: rejoin, alias: crew}
  - {user: petra, do: call-group, alias: crew}
  - {at: 3s, do: set-holders, alias: crew, users: [quinn]}
  - {at: 4s, user: omar, do: rejoin, alias: crew}
expect: {sequence: [{to: omar, status: 403}], calls: [[ines, quinn]]}
---
title: A former holder who is kept has no say in the emergency, and hears no more after leaving
users: [ines, omar, petra]
aliases: {crew: {holders: [ines, omar, petra]}}
groups: {depot: {members: [crew], keep-on-alias-loss: true}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: omar, do: upgrade, priority: emergency}
  - {at: 2s, user: ines, do: deactivate, alias: crew}
  - {at: 3s, user: ines, do: cancel-emergency}
  - {at: 4s, user: ines, do: hang-up}
  - {at: 5s, user: petra, do: upgrade, priority: emergency}
expect:
  sequence: [{to: ines, status: 403}]
  never: [{to: ines, not-before: 5s}]
  calls: [[omar, petra]]
  emergencies: [depot]
---
title: The same holds for a former holder who was invited
users: [ines, omar, petra]
aliases: {crew: {holders: [ines, omar, petra]}}
groups: {depot: {members: [crew], keep-on-alias-loss: true}}
steps:
  - {user: ines, do: call-group, group: depot, priority: emergency}
  - {at: 2s, user: omar, do: deactivate, alias: crew}
  - {at: 3s, user: omar, do: cancel-emergency}
  - {at: 4s, user: omar, do: hang-up}
  - {at: 5s, user: petra, do: upgrade, priority: emergency}
expect:
  sequence: [{to: omar, status: 403}]
  never: [{to: omar, not-before: 5s}]
  emergencies: [depot]
---
title: Holders of a barred alias may not join, whether or not they present it
users: [ines, omar, petra]
aliases: {trainee: {holders: [petra]}}
groups: {depot: {members: [ines, omar, petra], may-not-join: [trainee]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: petra, do: hang-up}
  - {at: 2s, user: petra, do: rejoin, group: depot}
expect: {sequence: [{to: petra, warning: 121}], calls: [[ines, omar]]}
---
title: An alias that must be affiliated needs a holder for the call to start and to go on
users: [ines, omar, petra]
aliases: {pilot: {}}
groups: {depot: {members: [ines, omar, pilot], must-be-affiliated: [pilot]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: petra, do: activate, alias: pilot}
  - {at: 2s, user: petra, do: call-group, group: depot}
  - {at: 3s, user: petra, do: deactivate, alias: pilot}
expect:
  sequence: [{to: ines, warning: 112}, {to: omar, table: 10.6.2.2.9}, {to: omar, reason: too few affiliated members}]
  calls: []
---
title: A chat call goes on while enough are affiliated
users: [ines, omar, petra, quinn]
groups: {lounge: {members: [ines, omar, petra, quinn], chat: true, minimum-affiliated: 3}}
steps:
  - {user: ines, do: join-chat, group: lounge}
  - {user: omar, do: join-chat, group: lounge}
  - {at: 1s, user: quinn, do: log-off}
  - {at: 2s, user: petra, do: log-off}
expect: {sequence: [{to: ines, reason: too few affiliated members, not-before: 2s}]}
---
title: Members of subgroups at any depth rejoin a group-broadcast call, if they are affiliated or hold an alias
users: [ines, omar, petra, quinn, rosa, sven]
aliases: {crew: {holders: [petra]}}
groups:
  region: {members: [ines], subgroups: [line]}
  line: {members: [omar, quinn], unaffiliated: [quinn], subgroups: [depot]}
  depot: {members: [crew, sven]}
steps:
  - {user: ines, do: call-group, group: region, group-broadcast: true}
  - {at: 1s, user: omar, do: hang-up}
  - {user: petra, do: hang-up}
  - {at: 2s, user: omar, do: rejoin, group: region}
  - {user: petra, do: rejoin, group: region}
  - {user: quinn, do: rejoin, group: region}
  - {user: rosa, do: rejoin, group: region}
expect: {calls: [[ines, omar, petra, sven]]}
---
title: Log-off de-affiliates, here and at a peer, and log-on affiliates again
servers: [west]
users: [ines, omar, petra]
groups:
  depot: {members: [ines, omar, petra]}
  border: {members: [ines, omar, petra], server: west}
  closed: {members: [ines, omar]}
steps:
  - {user: petra, do: log-off}
  - {at: 1s, user: ines, do: call-group, group: depot}
  - {user: ines, do: call-group, group: border}
  - {user: ines, do: call-group, group: closed}
  - {at: 2s, user: petra, do: log-on, groups: [depot, border, closed]}
expect:
  never: [{to: petra, not-after: 2s, not-before: 1s, table: 10.6.2.2.9, elements: {group: border}}]
  count: [{to: petra, table: 10.6.2.2.9, not-before: 2s, times: 2}, {to: petra, table: 10.6.2.2.9, times: 2}]
  calls: [[ines, omar, petra], [ines, omar, petra], [ines, omar]]
---
title: Without Holdings, a former holder whom alias control keeps has no say in the emergency
resolution: forward
holdings: false
users: [ines, omar, petra]
aliases: {driver: {holders: [omar, petra], callers: [ines], keep-on-alias-loss: true}}
steps:
  - {user: ines, do: call-group, alias: driver, priority: emergency}
  - {at: 1s, user: omar, do: deactivate, alias: driver}
  - {at: 2s, user: omar, do: cancel-emergency}
expect: {emergencies: [driver]}
---
title: Nor may they call the alias and so come back
holdings: false
users: [ines, omar, petra]
aliases: {driver: {holders: [omar, petra], callers: [ines], keep-on-alias-loss: true}}
steps:
  - {user: ines, do: call-group, alias: driver}
  - {at: 1s, user: omar, do: deactivate, alias: driver}
  - {at: 2s, user: omar, do: call-group, alias: driver}
  - {at: 3s, user: omar, do: hang-up}
  - {at: 4s, user: omar, do: rejoin, alias: driver}
expect: {calls: [[ines, petra]]}
---
title: A holder who loses the alias while ringing is out, and may call the open alias like anyone
users: {ines: {}, omar: {}, petra: {answer: silent}}
aliases: {crew: {holders: [omar, petra]}}
steps:
  - {user: ines, do: call-group, alias: crew}
  - {at: 1s, user: petra, do: deactivate, alias: crew}
  - {at: 2s, user: petra, do: rejoin, alias: crew}
  - {at: 3s, user: petra, do: call-group, alias: crew}
expect: {sequence: [{to: petra, status: 403}, {to: petra, warning: 123}], calls: [[ines, omar, petra]]}
---
title: A member who de-affiliates while ringing is invited again on affiliating
users: {ines: {}, omar: {}, petra: {answer: silent}}
groups: {depot: {members: [ines, omar, petra]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: petra, do: deaffiliate, group: depot}
  - {at: 2s, user: petra, do: affiliate, group: depot}
expect: {count: [{to: petra, table: 10.6.2.2.9, times: 2}]}
---
title: Someone who logs off is out of an ad hoc call
users: [ines, omar, petra]
steps:
  - {user: ines, do: call-adhoc, users: [omar, petra]}
  - {at: 1s, user: petra, do: log-off}
expect: {calls: [[ines, omar]]}
---
title: A caller who has left a forwarded call is taken in again as a new holder
resolution: forward
users: [ines, omar, petra]
aliases: {crew: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: crew}
  - {at: 1s, user: petra, do: call-group, alias: crew}
  - {at: 2s, user: petra, do: hang-up}
  - {at: 3s, user: petra, do: activate, alias: crew}
expect: {calls: [[ines, omar, petra]]}
---
title: A call goes on without a member who leaves during its set-up
users: {ines: {}, omar: {}, petra: {after: 3s}}
groups: {depot: {members: [ines, omar, petra], required: [petra]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: omar, do: hang-up}
expect: {calls: [[ines, petra]]}
