users: [ines, omar, petra]
aliases: {medic: {holders: [omar, petra]}}
steps:
  - {user: ines, do: call-first, alias: medic}
