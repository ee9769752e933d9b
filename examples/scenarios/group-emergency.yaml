# The caller's alias is verified and shown to the members. The group stays in the emergency state until someone
# cancels it (TS 23.379 10.6.2.6.1).
title: An emergency group call under an alias, and its cancel
users: [ines, omar]
aliases:
  driver-42: {holders: [ines]}
groups:
  line-7: {members: [ines, omar]}
steps:
  - {at: 0s, user: ines, do: call-group, group: line-7, priority: emergency, as: driver-42}
  - {at: 6s, user: omar, do: cancel-emergency, group: line-7}
expect:
  sequence:
    - {to: omar, table: 10.6.2.2.1, elements: {caller_alias: driver-42}}
    - {to: ines, table: 10.6.2.2.2}
  emergencies: []
