# The members of the group are roles, and holding one counts as affiliation (proposed TS 23.379 10.6.2.y).
title: A call to a group that is made of aliases
users: [ines, omar, petra]
aliases:
  driver-42: {holders: [ines]}
  guard-42: {holders: [omar]}
  steward-42: {holders: [petra]}
groups:
  crew-42: {members: [driver-42, guard-42, steward-42]}
steps:
  - {at: 0s, user: ines, do: call-group, group: crew-42, as: driver-42}
expect:
  calls: [[ines, omar, petra]]
