# Once an alias is bound to a group, the server presents it in the user's calls on that group. Anyone with the
# right may ask who holds it.
title: An alias is bound to a group, and looked up
users: [ines, omar]
aliases:
  driver-42: {holders: [ines]}
groups:
  line-7: {members: [ines, omar]}
steps:
  - {at: 0s, user: ines, do: bind, alias: driver-42, group: line-7}
  - {at: 1s, user: ines, do: call-group, group: line-7}
  - {at: 2s, user: omar, do: query-holders, alias: driver-42}
expect:
  sequence:
    - {to: omar, table: 10.6.2.2.9, elements: {caller_alias: driver-42}}
    - {to: omar, table: 23.280/10.13.2.2a}
