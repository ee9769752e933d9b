# This is the way that Release 18 publishes: the caller is told one holder in table 10.7.2.1.8, and calls again.
title: A private call to an alias, by redirect
profile: release-18
users: [ines, omar]
aliases:
  medic: {holders: [omar]}
steps:
  - {at: 0s, user: ines, do: call-private, alias: medic}
expect:
  sequence:
    - {to: ines, table: 10.7.2.1.8, status: 300}
    - {from: ines, table: 10.7.2.1.1, elements: {callee: omar}}
  calls: [[ines, omar]]
