# A member who affiliates during a call is invited. One who has left may rejoin (TS 23.379 10.6.2.3.1.1.4 and 5).
title: Late entry, leaving and rejoining
users: [ines, omar, petra]
groups:
  depot: {members: [ines, omar, petra], unaffiliated: [petra]}
steps:
  - {at: 0s, user: ines, do: call-group, group: depot}
  - {at: 1s, user: petra, do: affiliate, group: depot}
  - {at: 2s, user: omar, do: hang-up}
  - {at: 3s, user: omar, do: rejoin, group: depot}
expect:
  calls: [[ines, omar, petra]]
