# What the host changes while calls go on.
title: Removed members leave the call, and one who rings is no longer invited
users: {ines: {}, omar: {}, petra: {}, quinn: {after: 3s}}
groups: {depot: {members: [ines, omar, petra, quinn]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, do: remove-members, group: depot, users: [ines, quinn]}
  - {at: 2s, user: ines, do: call-group, group: depot, priority: emergency}
  - {user: quinn, do: alert, group: depot}
  - {at: 4s, user: omar, do: upgrade, priority: emergency}
expect:
  sequence: [[{to: ines, reason: no longer a member of the group}, {to: quinn, reason: no longer a member of the group}], {to: ines, warning: 116}]
  never: [{to: ines, not-before: 3s}, {to: quinn, not-before: 3s}]
  calls: [[omar, petra]]
---
title: A removed initiator is not answered
users: {ines: {}, omar: {after: 3s}}
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, do: remove-members, group: depot, users: [ines]}
expect: {sequence: [{to: ines, status: 480}], calls: []}
---
title: An emergency goes on without a removed member who raised it
users: [ines, omar, petra]
groups: {depot: {members: [ines, omar, petra]}}
steps:
  - {user: ines, do: call-group, group: depot, priority: emergency}
  - {at: 1s, do: remove-members, group: depot, users: [ines]}
expect: {calls: [[omar, petra]], emergencies: [depot]}
---
title: A removed member stays for as long as they hold a member alias
users: [ines, omar, petra]
aliases: {pilot: {holders: [omar]}}
groups: {depot: {members: [ines, omar, petra, pilot]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, do: remove-members, group: depot, users: [omar]}
  - {at: 2s, user: omar, do: deactivate, alias: pilot}
expect: {never: [{to: omar, not-before: 1s, not-after: 2s}], calls: [[ines, petra]]}
---
title: The holders of a removed alias leave, ringing or not, and no later one is invited
users: {ines: {}, omar: {}, petra: {}, quinn: {after: 3s}, rosa: {}, sven: {}}
aliases: {pilot: {holders: [omar, quinn, sven]}, crew: {holders: [ines, petra, sven]}}
groups: {depot: {members: [pilot, crew], keep-on-alias-loss: true}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, do: remove-members, group: depot, aliases: [pilot]}
  - {at: 2s, user: rosa, do: activate, alias: pilot}
expect:
  sequence: [{to: quinn, reason: no longer a member of the group, not-after: 1100ms}]
  never: [{to: rosa, table: 10.6.2.2.9}]
  calls: [[ines, petra, sven]]
---
title: The same holds at a server with no Holdings
holdings: false
users: [ines, omar, petra, quinn]
aliases: {pilot: {}, crew: {}}
groups: {depot: {members: [pilot, crew]}}
steps:
  - {user: ines, do: activate, alias: pilot}
  - {user: omar, do: activate, alias: pilot}
  - {user: petra, do: activate, alias: crew}
  - {user: quinn, do: activate, alias: crew}
  - {at: 1s, user: ines, do: call-group, group: depot}
  - {at: 2s, do: remove-members, group: depot, members: [pilot]}
expect: {calls: [[petra, quinn]]}
---
title: A member of a subgroup leaves the broadcast of the group above
users: [ines, omar, petra, quinn]
aliases: {pilot: {holders: [quinn]}}
groups: {depot: {members: [omar, petra, pilot]}, region: {members: [ines], subgroups: [depot]}}
steps:
  - {user: ines, do: call-group, group: region, group-broadcast: true}
  - {at: 1s, do: remove-members, group: depot, members: [omar, pilot]}
expect: {calls: [[ines, petra]]}
---
title: A peer's user leaves the call of the group that has removed them
servers: [west]
users: {ines: {}, omar: {server: west}, petra: {}}
groups: {depot: {members: [ines, omar, petra]}}
steps:
  - {user: omar, do: call-group, group: depot}
  - {at: 1s, do: remove-members, group: depot, users: [omar]}
  - {at: 2s, user: omar, do: call-group, group: depot, priority: emergency}
expect: {sequence: [{to: omar, warning: 116}], calls: [[ines, petra]], emergencies: []}
---
title: A change that meets a directory fault ends no emergency, and is applied later
users: [ines, omar, petra]
groups: {depot: {members: [ines, omar, petra]}}
steps:
  - {user: ines, do: call-group, group: depot, priority: emergency}
  - {at: 1s, do: fail, what: directory}
  - {do: remove-members, group: depot, users: [omar]}
  - {at: 8s, do: recover, what: directory}
expect: {never: [{to: omar, not-before: 1s, not-after: 8s}], calls: [[ines, petra]], emergencies: [depot]}
---
title: Until then, the removed member cannot upgrade, and the others can
users: [ines, omar, petra]
groups: {depot: {members: [ines, omar, petra]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, do: fail, what: directory}
  - {do: remove-members, group: depot, users: [omar]}
  - {user: ines, do: upgrade, priority: imminent-peril}
  - {at: 2s, do: recover, what: directory}
  - {user: omar, do: upgrade, priority: emergency}
expect: {sequence: [{to: petra, table: 10.6.2.2.5}, {to: omar, warning: 116}], calls: [[ines, petra]], emergencies: []}
---
title: A call that needs a removed member ends
users: [ines, omar, petra]
groups: {depot: {members: [ines, omar, petra], must-be-affiliated: [omar]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, do: remove-members, group: depot, users: [omar]}
expect: {sequence: [{to: ines, reason: too few affiliated members}], calls: []}
---
title: A deleted alias ends its call and its emergency, and its holders are told
users: [ines, omar, petra]
aliases: {pilot: {holders: [omar], keep-on-alias-loss: true}}
steps:
  - {user: ines, do: call-group, alias: pilot, priority: emergency}
  - {at: 1s, user: petra, do: call-group, alias: pilot}
  - {at: 2s, do: delete-alias, alias: pilot}
  - {at: 3s, user: omar, do: activate, alias: pilot}
expect:
  sequence: [{to: omar, table: 23.280/10.13.2.7}, {to: ines, reason: functional alias deleted}]
  calls: []
  emergencies: []
  holders: {pilot: []}
---
title: A deleted alias is left out of floor announcements, and is no longer bound
floor-control: true
users: [ines, omar]
aliases: {pilot: {holders: [ines]}, crew: {holders: [ines]}}
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: bind, alias: pilot, group: depot}
  - {at: 1s, user: ines, do: call-group, group: depot}
  - {at: 2s, do: delete-alias, alias: pilot}
  - {at: 3s, user: ines, do: press}
  - {user: ines, do: bind, alias: crew, group: depot}
expect:
  sequence: [{to: omar, elements: {caller_alias: pilot}}, {to: omar, table: floor-taken, lacks: [talker_alias]}]
  never: [{to: ines, status: 403}]
---
title: An alias that is deleted while the store is down goes once it is back
users: [ines, omar]
aliases: {pilot: {holders: [omar]}}
steps:
  - {do: fail, what: store}
  - {do: delete-alias, alias: pilot}
  - {at: 7s, do: recover, what: store}
expect: {holders: {pilot: []}}
---
title: A revoked holder is told and leaves, and the others stay
users: [ines, omar, petra]
aliases: {pilot: {holders: [omar, petra]}}
steps:
  - {user: ines, do: call-group, alias: pilot}
  - {at: 1s, user: omar, do: revoke-alias, alias: pilot}
  - {user: ines, do: revoke-alias, alias: pilot}
expect:
  sequence: [{to: omar, table: 23.280/10.13.2.7}, {to: omar, reason: functional alias lost}]
  never: [{to: ines, table: 23.280/10.13.2.7}]
  calls: [[ines, petra]]
  holders: {pilot: [petra]}
---
title: A removed participant is not invited again, and may join by themselves
users: [ines, omar, petra, quinn]
aliases: {pilot: {holders: [omar, petra, quinn]}}
steps:
  - {user: ines, do: call-group, alias: pilot}
  - {at: 1s, user: omar, do: remove-participant, reason: open microphone}
  - {user: petra, do: remove-participant}
  - {at: 2s, user: ines, do: invite, to: petra}
  - {user: omar, do: rejoin, alias: pilot}
expect: {sequence: [{to: omar, reason: open microphone}], calls: [[ines, omar, quinn]]}
---
title: One who is removed from a call to a list cannot come back
users: [ines, omar, petra]
steps:
  - {user: ines, do: call-adhoc, users: [omar, petra]}
  - {at: 1s, user: omar, do: remove-participant}
  - {at: 2s, user: ines, do: upgrade, priority: emergency}
expect: {never: [{to: omar, not-before: 2s}], calls: [[ines, petra]]}
---
title: While alias control is cut off, call control goes by Holdings
resolution: query
users: [ines, omar, petra]
aliases: {pilot: {holders: [omar]}}
groups: {depot: {members: [ines, petra, pilot]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {at: 1s, do: partition, parties: [alias-server]}
  - {do: delete-alias, alias: pilot}
expect: {calls: [[ines, petra]]}
