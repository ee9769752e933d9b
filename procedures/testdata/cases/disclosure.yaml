# No alias is shown that is not held, and no hidden location leaves. The invariants
# held-aliases and private-location watch every message of these runs too.
title: A hidden location is in no emergency invitation, notice, alert or floor message
users: {ines: {location: {lat: 1, lon: 1}, deny: [share-location]}, omar: {}, petra: {}, quinn: {}}
aliases: {crew: {holders: [omar, petra]}}
steps:
  - {user: ines, do: call-group, alias: crew, priority: emergency, alert: true, floor: true}
  - {at: 1s, user: ines, do: stop-talking}
  - {user: ines, do: upgrade, priority: emergency, alert: true, floor: true}
  - {at: 2s, user: ines, do: stop-talking}
  - {user: ines, do: hang-up}
  - {at: 3s, user: ines, do: call-group, alias: crew, floor: true}
  - {at: 4s, user: ines, do: alert, alias: crew}
  - {at: 5s, user: quinn, do: activate, alias: crew}
  - {at: 6s, user: ines, do: call-private, alias: crew, floor: true}
expect:
  count: [{to: omar, table: floor-taken, times: 4}]
  never: [{from: server, has: [location]}, {from: alias-server, has: [location]}]
---
title: A hidden location does not go to alias control with an ordinary call
users: {ines: {location: {lat: 1, lon: 1}, deny: [share-location]}, omar: {}}
aliases: {crew: {holders: [omar]}}
steps: [{user: ines, do: call-group, alias: crew, floor: true}]
expect: {never: [{from: server, has: [location]}], calls: [[ines, omar]]}
---
title: A hidden location does not go to a peer, and a shared one does
servers: [west]
users: {ines: {location: {lat: 1, lon: 1}, deny: [share-location]}, omar: {location: {lat: 2, lon: 2}}}
groups: {border: {members: [ines, omar], server: west}}
steps:
  - {user: ines, do: call-group, group: border, floor: true}
  - {at: 1s, user: ines, do: upgrade, priority: emergency, alert: true}
  - {at: 2s, user: ines, do: alert, group: border}
  - {at: 3s, user: omar, do: alert, group: border}
expect:
  never: [{to: west, elements: {caller: ines}, has: [location]}]
  sequence: [{to: ines, elements: {caller: omar}, has: [location]}]
---
title: An alias that is lost during a group call is no longer shown
users: {ines: {}, omar: {}, petra: {}, quinn: {}}
aliases: {pilot: {holders: [ines]}, crew: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: crew, as: pilot, floor: true}
  - {at: 1s, user: ines, do: deactivate, alias: pilot}
  - {at: 2s, user: petra, do: activate, alias: crew}
  - {at: 3s, user: ines, do: upgrade, priority: emergency}
  - {at: 4s, user: ines, do: cancel-emergency}
expect:
  sequence: [{to: omar, elements: {talker_alias: pilot}}, {to: petra, table: floor-taken}, {to: omar, table: 10.6.2.2.2}]
  never: [{to: petra, has: [caller_alias]}, {to: petra, has: [talker_alias]}, {to: omar, has: [caller_alias], not-before: 1s}]
---
title: Nor is the alias under which an emergency was raised
users: {ines: {}, omar: {}, petra: {}, quinn: {after: 4s}}
aliases: {pilot: {holders: [omar]}, crew: {holders: [ines, quinn]}}
steps:
  - {user: omar, do: call-group, alias: crew, as: pilot}
  - {at: 1s, user: omar, do: upgrade, priority: emergency}
  - {at: 2s, user: omar, do: deactivate, alias: pilot}
  - {at: 5s, user: petra, do: activate, alias: crew}
expect:
  sequence:
    - {to: ines, table: 10.6.2.2.1, elements: {caller_alias: pilot}}
    - {to: quinn, table: 10.6.2.2.1, lacks: [caller_alias]}
    - {to: petra, table: 10.6.2.2.1, lacks: [caller_alias]}
---
title: Nor that of a peer's user
servers: [west]
holdings: false
users: [ines, omar]
aliases: {pilot: {}}
groups: {border: {members: [ines, omar], server: west}}
steps:
  - {user: ines, do: activate, alias: pilot}
  - {at: 1s, user: ines, do: call-group, group: border, as: pilot}
  - {at: 2s, user: ines, do: deactivate, alias: pilot}
  - {at: 3s, user: ines, do: upgrade, priority: emergency}
expect:
  sequence: [{to: omar, table: 10.6.2.2.9, elements: {caller_alias: pilot}}, {to: omar, table: 10.6.2.2.1, lacks: [caller_alias]}]
---
title: A callee who loses the alias while ringing is not shown under it, nor the caller on the floor
users: {ines: {}, omar: {after: 3s}}
aliases: {pilot: {holders: [omar]}, medic: {holders: [ines]}}
steps:
  - {user: ines, do: call-private, alias: pilot, as: medic, floor: true}
  - {at: 1s, user: omar, do: deactivate, alias: pilot}
  - {user: ines, do: deactivate, alias: medic}
expect:
  sequence: [{to: ines, table: 10.7.2.1.4, lacks: [called_alias]}, {to: omar, table: floor-taken, lacks: [talker_alias]}]
---
title: A callee is not shown under an alias that only the caller, or only they, claim
users: {ines: {}, omar: {after: 1s, answer-as: medic}, petra: {after: 1s, answer-as: medic}}
aliases: {pilot: {}, medic: {holders: [petra]}}
steps:
  - {user: ines, do: call-private, to: omar, alias: pilot}
  - {at: 2s, user: ines, do: call-first, users: [petra], alias: pilot}
expect:
  sequence:
    - {to: ines, table: 10.7.2.1.4, lacks: [called_alias]}
    - {to: ines, table: 10.15.2.4, elements: {called_alias: medic}}
  never: [{from: server, elements: {called_alias: pilot}}]
---
title: Neither party to a private call is shown under an alias that they lose during it
users: [ines, omar]
private: {emergency-timeout: 2s}
aliases: {pilot: {holders: [omar]}, medic: {holders: [ines]}}
steps:
  - {user: ines, do: call-private, alias: pilot, as: medic}
  - {at: 1s, user: omar, do: upgrade, priority: emergency}
  - {at: 2s, user: omar, do: deactivate, alias: pilot}
  - {at: 4s, user: ines, do: deactivate, alias: medic}
  - {at: 5s, user: omar, do: upgrade, priority: emergency}
  - {at: 6s, user: ines, do: upgrade, priority: emergency, alert: true}
expect:
  sequence: [{to: ines, elements: {caller: omar, caller_alias: pilot}}]
  never: [{to: ines, elements: {caller_alias: pilot}, not-before: 3s}, {to: omar, has: [caller_alias], not-before: 5s}]
---
title: A bound alias is shown only while it is held
users: [ines, omar]
aliases: {pilot: {holders: [ines]}}
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: bind, alias: pilot, group: depot}
  - {at: 1s, user: ines, do: deactivate, alias: pilot}
  - {at: 2s, user: ines, do: call-group, group: depot}
expect: {never: [{from: server, has: [caller_alias]}], calls: [[ines, omar]]}
---
title: Without Holdings, alias control is asked whether a redirected callee holds the alias
holdings: false
resolution: redirect
users: {ines: {}, omar: {}}
aliases: {driver: {holders: [omar]}}
steps:
  - {user: ines, do: call-private, alias: driver}
expect: {sequence: [{to: omar, elements: {called_alias: driver}}]}
---
title: Without Holdings, a callee who gives up the alias while ringing is not shown under it
holdings: false
users: {ines: {}, omar: {after: 3s}}
aliases: {driver: {holders: [omar]}}
steps:
  - {user: ines, do: call-first, alias: driver}
  - {at: 1s, user: omar, do: deactivate, alias: driver}
expect: {never: [{to: ines, name: MCPTT first-to-answer call response, has: [called_alias]}]}
