# Affiliated members are invited, and the caller asks for the floor with the call. The call is released once the
# floor has been free for the hang time (TS 23.379 10.6.2.3.1.1).
title: A pre-arranged group call that ends in silence
users: [ines, omar, petra]
groups:
  depot: {members: [ines, omar, petra], hang-time: 5s}
steps:
  - {at: 0s, user: ines, do: call-group, group: depot, floor: true}
  - {at: 3s, user: ines, do: stop-talking}
expect:
  count:
    - {table: floor-taken, times: 2}
    - {table: 10.6.2.2.14, not-before: 8s, times: 3}
  calls: []
