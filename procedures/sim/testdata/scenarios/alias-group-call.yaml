title: A call to an alias gains a late holder and drops one who gives the alias up
domain: rail.example
users: {ines: {location: {lat: 46.95, lon: 7.44}}, omar: {}, petra: {after: 1s}, quinn: {}}
aliases:
  coupler: {holders: [omar, petra]}
steps:
  - {at: 0s, user: ines, do: call-group, alias: coupler, floor: true}
  - {at: 2s, user: quinn, do: activate, alias: coupler}
  - {at: 3s, user: omar, do: deactivate, alias: coupler}
expect:
  sequence:
    - {from: alias-server, to: quinn, table: 10.6.2.2.9, not-before: 2s}
    - {to: omar, reason: functional alias lost}
  count:
    - {table: floor-taken, elements: {talker: ines, location: {lat: 46.95, lon: 7.44}}, times: 3}
  calls: [[ines, petra, quinn]]
  holders: {coupler: [petra, quinn]}
