title: The hang time runs once the last talker has stopped
users: [ines, omar]
groups:
  depot: {members: [ines, omar], hang-time: 4s}
steps:
  - {at: 0s, user: ines, do: call-group, group: depot, floor: true}
  - {at: 100ms, user: ines, do: talk}
  - {at: 5s, user: ines, do: stop-talking}
  - {at: 7s, user: omar, do: talk}
  - {at: 12s, user: omar, do: stop-talking}
expect:
  count: [{table: 10.6.2.2.14, at_ms: 16000, times: 2}]
  calls: []
