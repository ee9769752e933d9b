# The caller's server passes the request to the server that hosts the group, which controls the call.
title: Another server hosts the group
servers: [west]
users: {ines: {}, omar: {server: west}}
groups:
  border: {members: [ines, omar], server: west}
steps:
  - {at: 0s, user: ines, do: call-group, group: border}
expect:
  sequence:
    - {from: server, to: west, table: 10.6.2.2.8}
    - {from: west, to: server, table: 10.6.2.2.11}
  calls: [[ines, omar]]
