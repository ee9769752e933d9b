servers: [west]
users: [ines, omar]
groups: {depot: {members: [ines, omar], server: west}}
steps:
  - {user: ines, do: call-group, group: depot}
