users: [ines, omar]
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {user: omar, do: call-group, group: depot, floor: true}
