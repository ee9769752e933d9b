users: [ines, omar]
groups: {canteen: {members: [ines, omar], chat: true}}
steps:
  - {user: ines, do: join-chat, group: canteen}
  - {user: omar, do: join-chat, group: canteen}
