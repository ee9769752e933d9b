# Only the caller talks, and the call ends when they stop (TS 23.379 10.6.2.5).
title: A broadcast to a group of groups
users: [ines, omar, petra]
groups:
  north: {members: [omar]}
  south: {members: [petra]}
  region: {members: [ines], subgroups: [north, south]}
steps:
  - {at: 0s, user: ines, do: call-group, group: region, group-broadcast: true, floor: true}
  - {at: 4s, user: ines, do: stop-talking}
expect:
  count:
    - {table: 10.6.2.2.27, times: 2}
  calls: []
