title: A private call goes to the nearest holder, who changes when one moves
select: nearest
resolution: query
users:
  ines: {location: {lat: 46.95, lon: 7.44}}
  omar: {location: {lat: 47.38, lon: 8.54}}
  petra: {location: {lat: 46.80, lon: 7.15}}
aliases:
  medic: {holders: [omar, petra]}
steps:
  - {at: 0s, user: ines, do: call-private, alias: medic}
  - {at: 1s, user: petra, do: hang-up}
  - {at: 2s, user: omar, do: move, location: {lat: 46.95, lon: 7.45}}
  - {at: 3s, user: ines, do: call-private, alias: medic}
expect:
  sequence:
    - {to: petra, table: 10.7.2.1.2a}
    - {to: omar, table: 10.7.2.1.2a}
  calls: [[ines, omar]]
