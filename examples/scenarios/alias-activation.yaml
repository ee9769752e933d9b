# Several users may share an alias up to its limit. Each change is told to the other holders (TS 23.280 10.13.4
# and 10.13.5).
title: Two users share an alias, and one gives it up
users: [omar, petra]
aliases:
  shunter: {limit: 2}
steps:
  - {at: 0s, user: omar, do: activate, alias: shunter}
  - {at: 1s, user: petra, do: activate, alias: shunter}
  - {at: 2s, user: omar, do: deactivate, alias: shunter}
expect:
  holders: {shunter: [petra]}
