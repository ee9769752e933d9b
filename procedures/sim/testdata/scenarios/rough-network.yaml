title: A group call over links with jitter and duplicates
latency: 30ms
jitter: 25ms
duplication: 15%
seed: 7
users: [ines, omar, petra]
groups:
  depot: {members: [ines, omar, petra]}
steps:
  - {at: 0s, user: ines, do: call-group, group: depot, floor: true}
  - {at: 1s, user: omar, do: hang-up}
expect:
  calls: [[ines, petra]]
