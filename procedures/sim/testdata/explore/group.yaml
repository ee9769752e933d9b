users: [ines, omar, petra]
groups: {depot: {members: [ines, omar, petra]}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
