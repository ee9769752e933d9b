# A private call goes from one holder of an alias to the next (reading 46).
title: Holders who cannot be reached are passed over in the selector's order
select: latest
users:
  ines: {}
  omar: {}
  petra: {answer: decline, decline-with: {status: 408}}
  quinn: {answer: decline, decline-with: {status: 480}}
  rosa: {answer: decline, decline-with: {status: 503}}
  sven: {}
aliases: {pilot: {holders: [sven, omar, petra, quinn, rosa]}, crew: {holders: [ines]}}
steps:
  - {user: ines, do: call-private, alias: pilot, as: crew}
  - {at: 1s, user: omar, do: upgrade, priority: emergency}
expect:
  sequence:
    - {to: rosa}
    - {to: quinn}
    - {to: petra}
    - {to: omar, elements: {caller_alias: crew, called_alias: pilot}}
    - {to: ines, elements: {callee: omar, called_alias: pilot}, has: [sdp_answer]}
    - {to: ines, elements: {caller: omar}}
  never: [{to: sven}]
  count: [{to: rosa, times: 1}, {to: quinn, times: 1}]
  calls: [[ines, omar]]
---
title: A redirected caller is put through to the next holder, and told who that is
resolution: redirect
users: {ines: {}, omar: {answer: decline, decline-with: {status: 404}}, petra: {}}
aliases: {pilot: {holders: [omar, petra]}}
steps:
  - {user: ines, do: call-private, alias: pilot}
  - {at: 1s, user: ines, do: upgrade, priority: emergency}
  - {at: 2s, user: petra, do: cancel-emergency}
  - {at: 3s, user: ines, do: hang-up}
expect:
  sequence:
    - {to: ines, status: 300, elements: {callee: omar}}
    - {to: ines, elements: {callee: petra}, has: [sdp_answer]}
    - {from: ines, elements: {callee: petra}, not-before: 1s}
  never: [{to: omar, not-before: 1s}, {status: 403}]
  calls: []
---
title: A holder who gives no sign of life is joined by the next
users: {ines: {}, omar: {}, petra: {after: 2s}, quinn: {}}
aliases: {pilot: {holders: [omar, petra, quinn]}}
steps:
  - {do: partition, parties: [omar]}
  - {user: ines, do: call-private, alias: pilot}
  - {at: 6s, do: restart}
until: 20s
expect: {sequence: [{to: petra, not-before: 5s, not-after: 5100ms}], never: [{to: quinn}], calls: [[ines, petra]]}
---
title: So is one to whom a caller has been redirected
resolution: redirect
users: [ines, omar, petra]
aliases: {pilot: {holders: [omar, petra]}}
steps:
  - {do: partition, parties: [omar]}
  - {user: ines, do: call-private, alias: pilot}
  - {at: 5055ms, do: restart}
expect: {calls: [[ines, petra]]}
---
title: An ordinary call stays with a holder who rings
users: {ines: {}, omar: {answer: silent}, petra: {}}
aliases: {pilot: {holders: [omar, petra]}}
steps: [{user: ines, do: call-private, alias: pilot}]
until: 40s
expect: {sequence: [{to: ines, status: 480}], never: [{to: petra}], calls: []}
---
title: A holder's decline ends an ordinary call
users: {ines: {}, omar: {answer: decline}, petra: {}}
aliases: {pilot: {holders: [omar, petra]}}
steps: [{user: ines, do: call-private, alias: pilot}]
expect: {sequence: [{to: ines, warning: 110}], never: [{to: petra}]}
---
title: So does being busy, and the holder who was silent is released
users: {ines: {}, omar: {}, petra: {answer: decline, decline-with: {status: 486}}, quinn: {}}
aliases: {pilot: {holders: [omar, petra, quinn]}}
steps:
  - {do: partition, parties: [omar]}
  - {user: ines, do: call-private, alias: pilot}
expect: {sequence: [[{to: ines, status: 486, not-after: 6s}, {to: omar, table: 10.7.2.1.9}]], never: [{to: quinn}]}
---
title: An emergency goes on past a decline, a busy holder and one who only rings
users:
  ines: {location: {lat: 47, lon: 8}}
  omar: {answer: decline}
  petra: {answer: decline, decline-with: {status: 486}}
  quinn: {answer: silent}
  rosa: {}
aliases: {pilot: {holders: [omar, petra, quinn, rosa]}}
steps:
  - {user: ines, do: call-private, alias: pilot, priority: emergency, alert: true}
  - {at: 2s, do: restart}
expect:
  sequence:
    - {to: rosa, table: 10.7.2.1.5a, elements: {alert: true}, not-before: 5s, not-after: 6s}
    - [{to: quinn, reason: not selected for call}, {to: ines, elements: {callee: rosa}}]
  calls: [[ines, rosa]]
---
title: The holder who rang first may still take an emergency
users: {ines: {}, omar: {after: 20s}, petra: {answer: silent}, quinn: {answer: decline, decline-with: {status: 480}}}
aliases: {pilot: {holders: [omar, petra, quinn]}}
steps:
  - {user: ines, do: call-private, alias: pilot, priority: emergency}
  - {at: 15s, do: restart}
expect: {sequence: [{to: petra}, {to: quinn}], calls: [[ines, omar]]}
---
title: All holders share one ring time
users: {ines: {}, omar: {answer: silent}, petra: {answer: silent}}
aliases: {pilot: {holders: [omar, petra]}}
steps: [{user: ines, do: call-private, alias: pilot, priority: emergency}]
until: 40s
expect: {sequence: [{to: petra}, {to: ines, status: 480, not-before: 30s, not-after: 31s}], calls: []}
---
title: A caller who gives up stops all holders ringing
users: {ines: {}, omar: {answer: silent}, petra: {answer: silent}, quinn: {}}
aliases: {pilot: {holders: [omar, petra, quinn]}}
steps:
  - {user: ines, do: call-private, alias: pilot, priority: emergency}
  - {at: 6s, user: ines, do: hang-up}
expect: {sequence: [[{to: omar, not-before: 6s}, {to: petra, not-before: 6s}]], never: [{to: quinn}], calls: []}
---
title: The next is one who still holds the alias and may be called
users: {ines: {}, omar: {answer: silent}, petra: {}, quinn: {deny: [receive-private-call]}, rosa: {}}
aliases: {pilot: {holders: [omar, petra, quinn, ines, rosa]}, crew: {holders: [ines]}}
steps:
  - {user: ines, do: call-private, alias: pilot, as: crew}
  - {at: 1s, user: petra, do: deactivate, alias: pilot}
  - {user: ines, do: deactivate, alias: crew}
  - {at: 2s, user: omar, do: log-off}
expect: {sequence: [{to: rosa, has: [sdp_offer], lacks: [caller_alias]}], calls: [[ines, rosa]]}
---
title: With the store down, only an emergency goes on
users: {ines: {}, omar: {answer: decline, decline-with: {status: 480}, after: 2s}, petra: {}, quinn: {}}
aliases: {pilot: {holders: [omar, petra]}}
steps:
  - {user: ines, do: call-private, alias: pilot, priority: emergency}
  - {user: quinn, do: call-private, alias: pilot}
  - {at: 1s, do: fail, what: store}
expect: {sequence: [{to: quinn, status: 480}], calls: [[ines, petra]]}
