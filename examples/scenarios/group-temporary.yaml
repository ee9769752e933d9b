# The caller lists the users, and the server names a group that lasts as long as the call (TS 23.379 10.6.2.8).
title: A temporary group call to a list
users: [ines, omar, petra]
steps:
  - {at: 0s, user: ines, do: call-group, users: [omar, petra]}
expect:
  sequence:
    - {to: ines, table: 10.6.2.2.10, has: [group]}
  calls: [[ines, omar, petra]]
