title: Members join a chat group; elsewhere one leaves and rejoins
users: [ines, omar, petra, quinn, rosa]
groups:
  canteen: {members: [ines, omar], chat: true}
  depot: {members: [petra, quinn, rosa]}
steps:
  - {at: 0s, user: ines, do: join-chat, group: canteen}
  - {at: 1s, user: omar, do: join-chat, group: canteen}
  - {at: 2s, user: petra, do: call-group, group: depot}
  - {at: 3s, user: quinn, do: hang-up}
  - {at: 4s, user: quinn, do: rejoin, group: depot}
expect:
  calls: [[ines, omar], [petra, quinn, rosa]]
