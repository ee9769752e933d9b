# Whom invitations and notices name (reading 38, change request D).
title: An upgrade and a late invitation name the user in distress, with alias, alert and location
users: {ines: {location: {lat: 1, lon: 1}}, omar: {location: {lat: 2, lon: 2}}, petra: {}}
aliases: {pilot: {holders: [ines]}, medic: {holders: [omar]}, crew: {holders: [ines, omar]}}
groups: {depot: {members: [crew]}}
steps:
  - {user: ines, do: call-group, group: depot, as: pilot, floor: true}
  - {at: 1s, user: omar, do: hang-up}
  - {at: 2s, user: omar, do: call-group, group: depot, as: medic}
  - {at: 3s, user: omar, do: upgrade, priority: emergency, alert: true}
  - {at: 4s, user: petra, do: activate, alias: crew}
expect:
  sequence:
    - {to: ines, table: 10.6.2.2.1, elements: {caller: omar, caller_alias: medic, alert: true}, has: [location]}
    - {to: petra, table: 10.6.2.2.1, elements: {caller: omar, caller_alias: medic, alert: true}, has: [location, sdp_offer]}
---
title: A late invitation shows no location that the user in distress did not send
users: {ines: {location: {lat: 1, lon: 1}}, omar: {}, petra: {}}
aliases: {crew: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: crew, floor: true}
  - {at: 1s, user: omar, do: upgrade, priority: imminent-peril}
  - {at: 2s, user: petra, do: activate, alias: crew}
expect:
  sequence: [{to: petra, table: 10.6.2.2.5, elements: {caller: omar, caller_alias: crew}, lacks: [location]}]
---
title: A cancelled alert is not repeated, and one raised again is
users: [ines, omar, petra, quinn]
aliases: {crew: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: crew, priority: emergency, alert: true}
  - {at: 1s, user: omar, do: cancel-alert, alias: crew, owner: ines}
  - {at: 2s, user: petra, do: activate, alias: crew}
  - {at: 3s, user: ines, do: alert, alias: crew}
  - {at: 4s, user: quinn, do: activate, alias: crew}
expect:
  sequence:
    - {to: petra, table: 10.6.2.2.1, elements: {caller: ines, alert: false}}
    - {to: quinn, table: 10.6.2.2.1, elements: {caller: ines, alert: true}}
---
title: An ordinary call on a group in emergency names whoever raised it, and invites them too
users: {ines: {location: {lat: 1, lon: 1}}, omar: {}, petra: {}}
aliases: {crew: {holders: [ines, omar, petra]}}
groups: {depot: {members: [crew], release-with-initiator: true}}
steps:
  - {user: ines, do: call-group, group: depot, as: crew, priority: emergency, alert: true}
  - {at: 1s, user: ines, do: hang-up}
  - {at: 2s, user: omar, do: call-group, group: depot}
  - {at: 3s, user: omar, do: hang-up}
expect:
  sequence:
    - {to: petra, table: 10.6.2.2.1, not-before: 2s, elements: {caller: ines, caller_alias: crew, alert: true}, has: [location]}
    - {to: omar, table: 10.6.2.2.1, elements: {caller: ines}}
  calls: [[ines, petra]]
---
title: Someone who was ringing, and someone who rejoins, hear of a second user in distress
users: {ines: {}, omar: {}, petra: {after: 3s}, quinn: {}}
aliases: {crew: {holders: [omar, petra, quinn]}}
steps:
  - {user: ines, do: call-group, alias: crew, priority: emergency}
  - {at: 1s, user: quinn, do: hang-up}
  - {at: 2s, user: omar, do: upgrade, priority: emergency}
  - {at: 4s, user: quinn, do: rejoin, alias: crew}
expect:
  sequence:
    - {to: quinn, table: 10.6.2.2.1, elements: {caller: omar}, lacks: [sdp_offer]}
    - {to: petra, table: 10.6.2.2.1, not-before: 3s, elements: {caller: omar}}
    - {to: quinn, table: 10.6.2.2.1, not-before: 4s, elements: {caller: omar}}
---
title: Someone added to an ad hoc call learns who is in distress, and of their alert
users: [ines, omar, petra]
steps:
  - {user: ines, do: call-adhoc, users: [omar]}
  - {at: 1s, user: omar, do: upgrade, priority: emergency, alert: true}
  - {at: 2s, user: ines, do: modify, add: [petra]}
expect:
  sequence:
    - {to: petra, table: 10.19.2.4, elements: {caller: omar, emergency: true}}
    - {to: petra, table: 10.6.2.2.1, elements: {caller: omar, alert: true}}
---
title: At a peer, a late invitation names the user in distress
servers: [west]
users: {ines: {}, omar: {location: {lat: 2, lon: 2}}, petra: {}}
aliases: {medic: {holders: [omar]}}
groups: {depot: {members: [ines, omar, petra], unaffiliated: [omar, petra], server: west, answer-at-once: true, chat: true}}
steps:
  - {user: ines, do: join-chat, group: depot}
  - {at: 1s, user: omar, do: join-chat, group: depot, as: medic}
  - {at: 2s, user: omar, do: upgrade, priority: emergency, alert: true}
  - {at: 3s, user: petra, do: affiliate, group: depot}
expect:
  sequence: [{to: petra, table: 10.6.2.2.1, elements: {caller: omar, caller_alias: medic, alert: true}, has: [location]}]
---
title: An emergency that joins a forwarded call before anyone has accepted reaches the holders at once
resolution: forward
users: {ines: {}, omar: {answer: silent}, sofia: {answer: decline}, petra: {answer: silent}, ravi: {location: {lat: 1, lon: 2}}}
aliases: {police: {holders: [omar, sofia]}}
until: 60s
steps:
  - {user: ines, do: call-group, alias: police}
  - {at: 1s, user: ravi, do: call-group, alias: police, priority: emergency, alert: true}
  - {at: 2s, user: petra, do: activate, alias: police}
expect: {sequence: [{to: sofia, table: 10.6.2.2.1, not-after: 2s}], never: [{to: petra, table: 10.6.2.2.9}]}
---
title: A store that fails for a moment does not cost the user in distress their alias
users: [ines, omar, petra, ravi]
aliases: {driver: {holders: [ines]}}
groups: {depot: {members: [ines, omar, petra, ravi], unaffiliated: [petra, ravi]}}
steps:
  - {user: ines, do: call-group, group: depot, as: driver, priority: emergency, floor: true}
  - {at: 1s, do: fail, what: store}
  - {at: 2s, user: petra, do: affiliate, group: depot}
  - {at: 3s, do: recover, what: store}
  - {at: 4s, user: ravi, do: affiliate, group: depot}
expect: {sequence: [{to: ravi, table: 10.6.2.2.1, elements: {caller_alias: driver}}]}
---
title: An alert that stands keeps its location
users: {ines: {location: {lat: 1, lon: 2}}, omar: {}, petra: {}, ravi: {}}
groups: {depot: {members: [ines, omar, petra, ravi], unaffiliated: [ravi]}}
steps:
  - {user: ines, do: call-group, group: depot, priority: emergency, alert: true}
  - {at: 1s, user: ines, do: hang-up}
  - {at: 2s, user: ines, do: call-group, group: depot, priority: emergency}
  - {at: 4s, user: ravi, do: affiliate, group: depot}
expect: {sequence: [{to: ravi, table: 10.6.2.2.1, has: [location]}]}
---
title: A subgroup hears of an alert's cancel, and its member cancels their emergency after the call
users: [ines, omar, petra, ravi]
groups: {region: {members: [ines, omar], subgroups: [shed]}, shed: {members: [petra, ravi]}}
steps:
  - {user: ines, do: call-group, group: region, group-broadcast: true}
  - {at: 3s, user: petra, do: upgrade, priority: emergency, alert: true}
  - {at: 4s, user: petra, do: cancel-alert, group: region}
  - {at: 7s, user: ines, do: release}
  - {at: 8s, user: petra, do: cancel-emergency, group: region}
expect: {sequence: [{to: ravi, name: MC service emergency alert cancel request}], emergencies: []}
---
title: The caller of an alias hears of an alert's cancel
users: [ines, omar, petra]
aliases: {police: {holders: [omar, petra]}}
steps:
  - {user: ines, do: call-group, alias: police}
  - {at: 3s, user: petra, do: upgrade, priority: emergency, alert: true}
  - {at: 4s, user: petra, do: cancel-alert, alias: police}
expect: {sequence: [{to: ines, name: MC service emergency alert cancel request}]}
