title: An alert reaches the holders of an alias, and is cancelled
users: {ines: {location: {lat: 46.95, lon: 7.44}}, omar: {}}
aliases:
  control: {holders: [omar]}
steps:
  - {at: 0s, user: ines, do: alert, alias: control}
  - {at: 1s, user: ines, do: cancel-alert, alias: control}
expect:
  sequence:
    - {to: omar, table: 23.280/10.10.1.1A.1, has: [location]}
    - {to: omar, table: 23.280/10.10.1.1A.3}
