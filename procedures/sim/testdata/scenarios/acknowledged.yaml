title: A call goes on without a required member, who comes late
users: {ines: {}, omar: {}, petra: {after: 5s}}
groups:
  depot: {members: [ines, omar, petra], required: [omar, petra], ack-timeout: 2s}
steps:
  - {at: 0s, user: ines, do: call-group, group: depot}
expect:
  sequence:
    - {to: ines, warning: 111, not-before: 2s}
    - {to: ines, table: 10.6.2.2.13, elements: {users: [petra]}}
  calls: [[ines, omar, petra]]
