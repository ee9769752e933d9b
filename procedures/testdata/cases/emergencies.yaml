# Nothing that can be done without stops an emergency (readings 18, 24 and 37).
title: Every urgent request goes on without an alias that is not held
users: [ines, omar, petra, quinn]
aliases: {pilot: {}}
groups: {depot: {members: [ines, omar]}, dock: {members: [petra, quinn]}}
steps:
  - {user: petra, do: call-group, group: dock, as: pilot, priority: imminent-peril}
  - {user: ines, do: alert, group: depot, as: pilot}
  - {at: 1s, user: ines, do: call-private, to: omar, as: pilot}
  - {at: 2s, user: ines, do: call-adhoc, users: [petra], as: pilot}
  - {at: 3s, user: ines, do: call-first, users: [quinn], as: pilot}
expect:
  sequence: [{to: omar, table: 23.280/10.10.1.1A.1}]
  never: [{from: server, has: [caller_alias]}]
  calls: [[petra, quinn], [ines, omar], [ines, petra], [ines, quinn]]
---
title: With the affiliations down, an emergency and an alert go to every member
users: [ines, omar, petra, quinn]
groups: {depot: {members: [ines, omar, petra], unaffiliated: [ines]}, lounge: {members: [omar], chat: true}}
steps:
  - {do: fail, what: affiliations}
  - {user: omar, do: call-group, group: depot}
  - {user: omar, do: join-chat, group: lounge}
  - {user: omar, do: deaffiliate, group: depot}
  - {at: 1s, user: ines, do: alert, group: depot}
  - {at: 2s, user: ines, do: call-group, group: depot}
  - {at: 3s, user: quinn, do: call-group, group: depot, priority: emergency}
expect:
  count: [{to: omar, status: 500, times: 3}, {to: petra, table: 23.280/10.10.1.1A.1, times: 1}, {to: quinn, warning: 116, times: 1}]
  calls: [[ines, omar, petra]]
---
title: With the directory down, an upgrade and a private emergency go on, and show no location
users: {ines: {location: {lat: 1, lon: 1}}, omar: {}, petra: {}, quinn: {}}
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, do: fail, what: directory}
  - {user: ines, do: upgrade, priority: emergency, alert: true}
  - {user: quinn, do: call-private, to: petra}
  - {at: 2s, user: petra, do: call-private, to: quinn, priority: emergency}
  - {at: 3s, user: ines, do: cancel-emergency, group: depot}
  - {user: quinn, do: cancel-emergency}
  - {user: omar, do: call-group, group: depot, priority: imminent-peril}
expect:
  count: [{to: quinn, status: 500, times: 2}, {to: ines, status: 500, times: 1}]
  never: [{to: omar, has: [location]}]
  calls: [[ines, omar], [petra, quinn]]
  emergencies: [depot]
---
title: With the store down, only those who were known to belong can raise an emergency on a group of aliases
users: [ines, omar, petra, quinn]
aliases: {crew: {holders: [ines, omar, petra]}}
groups: {depot: {members: [crew], may-not-join: [crew]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: petra, do: hang-up}
  - {at: 2s, do: fail, what: store}
  - {user: petra, do: rejoin, group: depot}
  - {user: quinn, do: call-group, group: depot, priority: emergency}
  - {at: 3s, user: petra, do: alert, group: depot}
  - {at: 4s, user: petra, do: call-group, group: depot}
expect:
  count: [{to: petra, status: 500, times: 1}, {to: quinn, status: 500, times: 1}, {to: omar, table: 23.280/10.10.1.1A.1, times: 1}]
  calls: [[ines, omar, petra]]
---
title: With the store down, a holder may come back to the alias's call in an emergency, and nobody else
users: [ines, omar, petra, quinn]
aliases: {crew: {holders: [omar, petra], callers: [ines]}}
steps:
  - {user: ines, do: call-group, alias: crew}
  - {at: 1s, user: petra, do: hang-up}
  - {at: 2s, do: fail, what: store}
  - {user: petra, do: rejoin, alias: crew}
  - {user: quinn, do: call-group, alias: crew, priority: emergency}
  - {at: 3s, user: petra, do: call-group, alias: crew, priority: emergency}
expect:
  count: [{to: petra, status: 500, times: 1}, {to: quinn, status: 500, times: 1}]
  calls: [[ines, omar, petra]]
---
title: With the store down, a barring that cannot be checked stops an ordinary call only
users: [ines, omar]
aliases: {trainee: {}}
groups: {depot: {members: [ines, omar], may-not-initiate: [trainee]}}
steps:
  - {do: fail, what: store}
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: ines, do: call-group, group: depot, priority: emergency}
expect: {count: [{to: ines, status: 500, times: 1}], calls: [[ines, omar]]}
---
title: An emergency that joins outlasts the initiator giving up, while others still ring
users: {ines: {}, omar: {after: 5s}, petra: {}}
groups: {depot: {members: [ines, omar, petra], unaffiliated: [petra], required: [omar], release-with-initiator: true}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: petra, do: call-group, group: depot, priority: emergency}
  - {at: 1s, user: ines, do: hang-up}
expect: {calls: [[omar, petra]]}
---
title: An upgrade during set-up answers the initiator, whose required member then no longer matters
users: {ines: {}, omar: {}, petra: {answer: decline, after: 3s}}
groups: {depot: {members: [ines, omar, petra], required: [petra], on-timeout: abandon}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: omar, do: upgrade, priority: imminent-peril}
expect: {sequence: [{to: ines, warning: 111, not-after: 2s}], calls: [[ines, omar]]}
---
title: An emergency call is not abandoned for a required member, nor for too few
users: {ines: {}, omar: {}, petra: {answer: decline}}
groups: {depot: {members: [ines, omar, petra], required: [petra], minimum-accepted: 2, on-timeout: abandon, minimum-affiliated: 9}}
steps: [{user: ines, do: call-group, group: depot, priority: emergency}]
expect: {sequence: [{to: ines, warning: 111}], calls: [[ines, omar]]}
---
title: A broadcast that has carried an emergency no longer ends with its initiator
users: [ines, omar, petra]
groups: {depot: {members: [ines, omar, petra], must-be-affiliated: [ines]}}
steps:
  - {user: ines, do: call-group, group: depot, broadcast: true, floor: true}
  - {at: 1s, user: omar, do: upgrade, priority: emergency}
  - {at: 2s, user: omar, do: cancel-emergency}
  - {at: 3s, user: ines, do: stop-talking}
  - {at: 4s, user: ines, do: log-off}
expect: {calls: [[omar, petra]]}
---
title: A full call takes an emergency caller, and no other
users: [ines, omar, petra, quinn]
groups: {depot: {members: [ines, omar, petra, quinn], max-participants: 2}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: quinn, do: call-group, group: depot}
  - {at: 2s, user: petra, do: call-group, group: depot, priority: emergency}
expect: {sequence: [{to: quinn, status: 486, warning: 122}], calls: [[ines, omar, petra]]}
---
title: The user in distress stays in an ad hoc call whose criteria they no longer meet
users: [ines, omar, petra]
matches: {near: [omar, petra]}
steps:
  - {user: ines, do: call-adhoc, criteria: near}
  - {at: 1s, user: omar, do: upgrade, priority: emergency}
  - {at: 2s, do: match, criteria: near, users: []}
expect: {calls: [[ines, omar]]}
---
title: An emergency on a chat group invites those who had left, by ID or by alias, and only by an invitation
users: [ines, omar, petra, quinn]
aliases: {crew: {holders: [petra]}}
groups: {lounge: {members: [ines, omar, quinn, crew], chat: true}}
steps:
  - {user: ines, do: join-chat, group: lounge}
  - {user: omar, do: join-chat, group: lounge}
  - {user: petra, do: join-chat, group: lounge}
  - {user: quinn, do: join-chat, group: lounge}
  - {at: 1s, user: omar, do: hang-up}
  - {user: petra, do: hang-up}
  - {at: 2s, user: ines, do: upgrade, priority: emergency}
expect: {count: [{to: omar, table: 10.6.2.2.1, times: 1}], calls: [[ines, omar, petra, quinn]]}
---
title: After its emergency a chat group of aliases withdraws its invitations, and makes no more
users: {ines: {}, omar: {after: 5s}, petra: {}}
aliases: {crew: {holders: [ines, omar]}}
groups: {lounge: {members: [crew], chat: true}}
steps:
  - {user: ines, do: join-chat, group: lounge, priority: emergency}
  - {at: 1s, user: ines, do: cancel-emergency}
  - {at: 2s, user: petra, do: activate, alias: crew}
  - {at: 3s, user: ines, do: invite, to: omar}
expect:
  sequence: [{to: omar, reason: emergency ended}, {to: omar, table: 10.6.2.2.2}]
  never: [{table: 10.6.2.2.9}]
  calls: [[ines]]
---
title: An imminent peril that stands does not lift the start criteria
users: {ines: {}, omar: {}, petra: {}}
groups: {depot: {members: [ines, omar, petra], unaffiliated: [petra], must-be-affiliated: [petra]}}
steps:
  - {user: ines, do: call-group, group: depot, priority: imminent-peril}
  - {at: 1s, user: omar, do: call-group, group: depot}
expect: {calls: []}
---
title: The end of a chat group's emergency reaches members who are not in its call
users: [ines, omar, petra]
groups: {depot: {members: [ines, omar, petra], chat: true}}
steps:
  - {user: ines, do: join-chat, group: depot, priority: emergency}
  - {at: 1s, user: omar, do: hang-up}
  - {at: 1s, user: petra, do: hang-up}
  - {at: 2s, user: ines, do: hang-up}
  - {at: 3s, user: omar, do: join-chat, group: depot}
  - {at: 4s, user: omar, do: cancel-emergency}
expect: {sequence: [{to: ines, table: 10.6.2.2.2}]}
---
title: A member whom the limit kept out hears of an emergency
users: [ines, omar, petra]
groups: {depot: {members: [ines, omar, petra], max-participants: 2}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: omar, do: upgrade, priority: emergency, alert: true}
expect: {sequence: [{to: petra, table: 10.6.2.2.1}]}
---
title: With the directory down, those who belong in a call can alert it and come back in an emergency
users: [ines, omar, petra, ravi]
groups: {depot: {members: [ines, omar, petra]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, user: petra, do: hang-up}
  - {at: 2s, do: fail, what: directory}
  - {at: 3s, user: omar, do: alert, group: depot}
  - {at: 4s, user: petra, do: rejoin, group: depot}
  - {at: 5s, user: ravi, do: call-group, group: depot, priority: emergency}
  - {at: 6s, user: petra, do: call-group, group: depot, priority: emergency}
expect:
  sequence: [{to: petra, table: 23.280/10.10.1.1A.1}, {to: petra, status: 500}, {to: ravi, status: 500}]
  calls: [[ines, omar, petra]]
  emergencies: [depot]
---
title: The same holds for the call to an alias
users: [ines, omar, petra, ravi]
aliases: {crew: {holders: [omar, petra], callers: [ines]}}
steps:
  - {user: ines, do: call-group, alias: crew}
  - {at: 1s, user: petra, do: hang-up}
  - {at: 2s, do: fail, what: directory}
  - {at: 3s, user: omar, do: alert, alias: crew}
  - {at: 5s, user: ravi, do: call-group, alias: crew, priority: emergency}
  - {at: 6s, user: petra, do: call-group, alias: crew, priority: emergency}
expect:
  sequence: [{to: ines, table: 23.280/10.10.1.1A.1}, {to: ravi, status: 500}]
  calls: [[ines, omar, petra]]
  emergencies: [crew]
