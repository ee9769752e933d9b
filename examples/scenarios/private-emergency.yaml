# Either party may raise a private call to an emergency, and one with the right may end that state (TS 23.379
# 10.7.2.4).
title: A private call becomes an emergency call, and ordinary again
users: [ines, omar]
steps:
  - {at: 0s, user: ines, do: call-private, to: omar}
  - {at: 2s, user: omar, do: upgrade, priority: emergency}
  - {at: 8s, user: omar, do: cancel-emergency}
expect:
  sequence:
    - {to: ines, table: 10.7.2.1.5a}
    - {to: ines, table: 10.7.2.1.2a}
  calls: [[ines, omar]]
