title: Logging off ends a user's call and alias
users: [ines, omar]
aliases:
  medic: {holders: [omar]}
steps:
  - {at: 0s, user: ines, do: call-private, alias: medic}
  - {at: 1s, user: omar, do: log-off}
expect:
  calls: []
  holders: {medic: []}
