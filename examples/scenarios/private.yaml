# With manual commencement the callee rings, and the caller hears of it. Either side may end the call (TS 23.379
# 10.7.2.2).
title: A private call that rings, is answered and ends
users: {ines: {}, omar: {after: 3s}}
steps:
  - {at: 0s, user: ines, do: call-private, to: omar, commencement: manual}
  - {at: 9s, user: omar, do: hang-up}
expect:
  sequence:
    - {to: ines, table: 10.7.2.1.7}
    - {to: ines, table: 10.7.2.1.4}
    - {to: ines, table: 10.7.2.1.4a}
  calls: []
