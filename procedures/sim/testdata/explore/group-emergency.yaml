users: [ines, omar]
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, priority: emergency}
  - {user: omar, do: cancel-emergency, group: depot}
