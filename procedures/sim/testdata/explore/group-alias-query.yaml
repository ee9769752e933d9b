resolution: query
users: [ines, omar]
aliases: {medic: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: medic}
