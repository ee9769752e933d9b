resolution: forward
users: [ines, omar, petra]
aliases: {medic: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: medic}
  - {user: petra, do: call-group, alias: medic, priority: emergency}
