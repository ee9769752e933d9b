resolution: query
users: [ines, omar]
aliases: {medic: {holders: [ines, omar]}}
groups: {ward: {members: [medic]}}
steps:
  - {user: ines, do: call-group, group: ward}
  - {user: ines, do: deactivate, alias: medic}
