# The caller waits for the required members. When the timeout comes first, the call proceeds with warning 111, and
# the caller is told who is missing.
title: A required member does not acknowledge
users: {ines: {}, omar: {}, petra: {answer: silent}}
groups:
  depot: {members: [ines, omar, petra], required: [petra], ack-timeout: 2s}
steps:
  - {at: 0s, user: ines, do: call-group, group: depot}
until: 40s
expect:
  sequence:
    - {to: ines, table: 10.6.2.2.10, warning: 111, not-before: 2s}
    - {to: ines, table: 10.6.2.2.13}
