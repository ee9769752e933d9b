title: A group call is raised to an emergency, which outlives it
users: {ines: {}, omar: {deny: [cancel-emergency]}, petra: {}}
groups:
  tunnel: {members: [ines, omar, petra]}
steps:
  - {at: 0s, user: ines, do: call-group, group: tunnel}
  - {at: 1s, user: petra, do: upgrade, priority: emergency}
  - {at: 2s, user: omar, do: cancel-emergency, group: tunnel}
  - {at: 3s, user: ines, do: release, reason: administrator-action}
expect:
  sequence:
    - {from: server, to: ines, table: 10.6.2.2.1}
    - {to: omar, status: 403}
  calls: []
  emergencies: [tunnel]
