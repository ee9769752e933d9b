# An alert needs no call. It carries the sender's location to the affiliated members (TS 23.280 10.10.1).
title: An emergency alert, and its cancel
users: {ines: {location: {lat: 46.95, lon: 7.44}}, omar: {}}
groups:
  line-7: {members: [ines, omar]}
steps:
  - {at: 0s, user: ines, do: alert, group: line-7}
  - {at: 5s, user: ines, do: cancel-alert, group: line-7}
expect:
  sequence:
    - {to: omar, table: 23.280/10.10.1.1A.1, has: [location]}
    - {to: omar, table: 23.280/10.10.1.1A.3}
