# Call control forwards the request to alias control, which picks one holder and invites them. The caller learns
# who answered from the response (proposed TS 23.379 10.7.2.x).
title: A signaller calls whoever drives train 42
users: {signaller: {}, omar: {after: 2s}}
aliases:
  driver-42: {holders: [omar]}
steps:
  - {at: 0s, user: signaller, do: call-private, alias: driver-42}
expect:
  sequence:
    - {from: alias-server, to: omar, table: 10.7.2.1.2a}
    - {to: signaller, table: 10.7.2.1.4, elements: {callee: omar}}
  calls: [[signaller, omar]]
