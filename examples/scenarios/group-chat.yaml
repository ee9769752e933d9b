# Nobody is invited to a chat group: each member joins (TS 23.379 10.6.2.3.1.2).
title: Two members join a chat group
users: [ines, omar]
groups:
  canteen: {members: [ines, omar], chat: true}
steps:
  - {at: 0s, user: ines, do: join-chat, group: canteen}
  - {at: 2s, user: omar, do: join-chat, group: canteen}
expect:
  never:
    - {table: 10.6.2.2.9}
  calls: [[ines, omar]]
