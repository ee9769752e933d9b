# Every holder rings. The first answer wins, and the other invitations are cancelled (TS 23.379 10.15.3; TS 24.379
# 11.1.1.4.2).
title: The first dispatcher to answer gets the call
users: {ines: {}, omar: {after: 4s}, petra: {after: 1s}}
aliases:
  dispatcher: {holders: [omar, petra]}
steps:
  - {at: 0s, user: ines, do: call-first, alias: dispatcher}
expect:
  sequence:
    - {from: petra, table: 10.15.2.3}
    - {to: omar, table: 10.15.2.5}
  calls: [[ines, petra]]
