# Imminent peril ranks between an ordinary call and an emergency, which overrides it (TS 23.379 10.6.2.6.2).
title: An imminent peril call becomes an emergency
users: [ines, omar]
groups:
  line-7: {members: [ines, omar]}
steps:
  - {at: 0s, user: ines, do: call-group, group: line-7, priority: imminent-peril}
  - {at: 3s, user: omar, do: upgrade, priority: emergency}
expect:
  sequence:
    - {to: omar, table: 10.6.2.2.5}
    - {to: ines, table: 10.6.2.2.1}
  emergencies: [line-7]
