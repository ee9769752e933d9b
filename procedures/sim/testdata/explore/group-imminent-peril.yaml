users: [ines, omar]
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, priority: imminent-peril}
