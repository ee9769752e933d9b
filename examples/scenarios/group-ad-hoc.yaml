# The group is made for the call, from a list or from criteria that the host matches. Its initiator may add and
# remove participants (TS 23.379 10.19.3).
title: An ad hoc call gains a participant
users: [ines, omar, petra]
steps:
  - {at: 0s, user: ines, do: call-adhoc, users: [omar]}
  - {at: 2s, user: ines, do: modify, add: [petra]}
expect:
  calls: [[ines, omar, petra]]
