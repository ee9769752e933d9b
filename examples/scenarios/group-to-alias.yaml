# Alias control invites every holder and reports their answers. Whoever activates the alias during the call is
# invited too (proposed TS 23.379 10.6.2.x).
title: A group call to all who hold an alias
users: [ines, omar, petra]
aliases:
  shunter: {holders: [omar]}
steps:
  - {at: 0s, user: ines, do: call-group, alias: shunter}
  - {at: 2s, user: petra, do: activate, alias: shunter}
expect:
  calls: [[ines, omar, petra]]
