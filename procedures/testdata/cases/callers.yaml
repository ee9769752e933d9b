# Who may call an alias, rejoin its call and cancel its emergency (readings 36 and 40).
title: An alias's callers hold for every kind of call and alert
users: [ines, omar, petra]
aliases: {police: {holders: [omar], callers: [pilot]}, pilot: {holders: [ines]}}
steps:
  - {user: petra, do: call-private, alias: police}
  - {user: petra, do: call-private, to: omar, alias: police}
  - {user: petra, do: call-first, alias: police}
  - {user: petra, do: call-group, alias: police, temporary: true}
  - {at: 1s, user: petra, do: call-group, alias: police, broadcast: true}
  - {at: 2s, user: petra, do: call-group, alias: police, priority: emergency}
  - {at: 3s, user: petra, do: alert, alias: police}
  - {at: 4s, user: petra, do: cancel-alert, alias: police}
  - {at: 5s, user: ines, do: call-private, alias: police}
  - {user: ines, do: call-group, alias: police}
expect:
  count: [{to: petra, status: 403, times: 8}]
  never: [{to: omar, elements: {caller: petra}}]
  calls: [[ines, omar], [ines, omar]]
---
title: A caller who is listed through an alias is refused while that cannot be checked
users: [ines, omar]
aliases: {police: {holders: [omar], callers: [pilot]}, pilot: {holders: [ines]}}
steps:
  - {do: fail, what: store}
  - {user: ines, do: call-private, to: omar, alias: police}
expect: {sequence: [{to: ines, status: 500}], calls: []}
---
title: A holder, a listed caller and an earlier participant may rejoin; nobody else may
users: {ines: {}, omar: {}, petra: {answer: decline}, quinn: {}, rosa: {}, sven: {}}
aliases: {police: {holders: [omar, petra, sven], callers: [pilot, quinn]}, pilot: {holders: [ines]}}
steps:
  - {user: ines, do: call-group, alias: police}
  - {at: 1s, user: ines, do: hang-up}
  - {user: ines, do: deactivate, alias: pilot}
  - {at: 2s, user: ines, do: rejoin, alias: police}
  - {user: petra, do: rejoin, alias: police}
  - {user: quinn, do: rejoin, alias: police}
  - {user: rosa, do: rejoin, alias: police}
expect: {sequence: [{to: rosa, status: 403}], calls: [[ines, omar, petra, quinn, sven]]}
---
title: Taking part in an open alias's call gives no right to cancel its emergency or another's alert
users: [ines, omar, petra]
aliases: {police: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: police, priority: emergency, alert: true}
  - {at: 1s, user: petra, do: call-group, alias: police}
  - {at: 2s, user: petra, do: cancel-emergency}
  - {at: 3s, user: petra, do: cancel-alert, alias: police, owner: ines}
  - {at: 4s, user: petra, do: cancel-alert, alias: police, end-emergency: true}
expect: {count: [{to: petra, status: 403, times: 2}], emergencies: [police]}
---
title: A holder, a listed caller and whoever raised it may cancel an alias's emergency
users: [ines, omar, petra]
aliases: {police: {holders: [omar], callers: [ines, petra]}, fire: {holders: [omar]}, medic: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: police, priority: emergency}
  - {user: ines, do: call-group, alias: fire, priority: emergency}
  - {user: ines, do: call-group, alias: medic, priority: emergency}
  - {at: 1s, user: petra, do: cancel-emergency, alias: police}
  - {user: omar, do: cancel-emergency, alias: fire}
  - {user: ines, do: cancel-emergency, alias: medic}
expect: {never: [{status: 403}], emergencies: []}
---
title: A temporary call needs the caller's and the invitees' ad hoc rights
users: {ines: {deny: [ad-hoc-call]}, omar: {deny: [ad-hoc-participation]}, petra: {}, quinn: {}}
steps:
  - {user: ines, do: call-group, users: [petra]}
  - {user: petra, do: call-group, users: [omar]}
  - {at: 1s, user: petra, do: call-group, users: [omar, quinn]}
expect: {sequence: [{to: ines, warning: 185}, {to: petra, warning: 145}], calls: [[petra, quinn]]}
---
title: A system without ad hoc calls has no temporary calls to a list
ad-hoc-calls: false
users: [ines, omar]
steps: [{user: ines, do: call-group, users: [omar]}]
expect: {sequence: [{to: ines, warning: 186}], calls: []}
---
title: Joining in someone's emergency gives no right to cancel it
users: [ines, omar, sofia]
aliases: {police: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: police, priority: emergency, alert: true}
  - {at: 1s, user: sofia, do: call-group, alias: police}
  - {at: 2s, user: sofia, do: cancel-emergency}
  - {at: 3s, user: sofia, do: upgrade, priority: emergency}
  - {at: 4s, user: sofia, do: cancel-emergency}
expect: {emergencies: [police]}
