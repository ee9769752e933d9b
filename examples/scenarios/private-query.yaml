# Call control asks alias control for the holders, and invites the one who is picked. Here that is the nearest to
# the caller.
title: A private call to the nearest medic, by query
resolution: query
select: nearest
users:
  ines: {location: {lat: 46.95, lon: 7.44}}
  omar: {location: {lat: 47.38, lon: 8.54}}
  petra: {location: {lat: 46.80, lon: 7.15}}
aliases:
  medic: {holders: [omar, petra]}
steps:
  - {at: 0s, user: ines, do: call-private, alias: medic}
expect:
  calls: [[ines, petra]]
