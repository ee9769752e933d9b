# At the limit, an activation is answered with the offer of a take-over. The holder who is replaced gets a revoke
# notification (TS 23.280 10.13.6).
title: The relief driver takes the alias over
users: [omar, petra]
aliases:
  driver-42: {holders: [omar], limit: 1, take-over: true}
steps:
  - {at: 0s, user: petra, do: activate, alias: driver-42}
  - {at: 1s, user: petra, do: take-over, alias: driver-42}
expect:
  sequence:
    - {to: omar, table: 23.280/10.13.2.10}
  holders: {driver-42: [petra]}
