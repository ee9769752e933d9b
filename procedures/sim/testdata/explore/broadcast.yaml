users: [ines, omar]
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, broadcast: true, floor: true}
  - {user: ines, do: stop-talking}
