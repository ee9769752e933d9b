title: An alias is refused, taken over, queried and left to expire
users: [ines, omar, petra]
aliases:
  pilot: {holders: [ines], limit: 1, take-over: true, may-activate: [ines, omar], lifetime: 8s}
steps:
  - {at: 0s, user: petra, do: activate, alias: pilot}
  - {at: 1s, user: omar, do: take-over, alias: pilot}
  - {at: 2s, user: petra, do: query-holders, alias: pilot}
expect:
  sequence:
    - {to: petra, elements: {statuses: [{alias: pilot, state: rejected}]}}
    - {to: ines, table: 23.280/10.13.2.10}
    - {to: omar, not-before: 9s}
  holders: {pilot: []}
