title: Calls fail cleanly while the directory or the store is down
users: [ines, omar]
aliases:
  medic: {holders: [omar]}
steps:
  - {at: 0s, do: fail, what: directory}
  - {user: ines, do: call-private, to: omar}
  - {at: 1s, do: recover, what: directory}
  - {do: fail, what: store}
  - {user: ines, do: call-private, alias: medic}
  - {at: 2s, do: recover, what: store}
  - {user: ines, do: call-private, alias: medic}
expect:
  count: [{to: omar, table: 10.7.2.1.2a, times: 1}]
  calls: [[ines, omar]]
