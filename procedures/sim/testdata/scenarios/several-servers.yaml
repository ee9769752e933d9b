title: A peer hosts the group, whose aliases have two servers
servers: [west]
alias-servers: [roles-west]
users: {ines: {}, omar: {server: west}, petra: {}, quinn: {}}
aliases:
  coupler: {holders: [petra]}
  medic: {holders: [quinn], alias-server: roles-west}
groups:
  border: {members: [ines, omar, coupler, medic], server: west}
links:
  - {between: [server, west], latency: 40ms}
steps:
  - {at: 0s, user: ines, do: call-group, group: border}
expect:
  sequence:
    - {from: server, to: west, table: 10.6.2.2.8}
    - - {from: west, to: alias-server}
      - {from: west, to: roles-west}
  calls: [[ines, omar, petra, quinn]]
