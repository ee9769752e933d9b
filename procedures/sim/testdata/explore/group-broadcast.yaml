users: [ines, omar]
groups: {region: {members: [ines], subgroups: [depot]}, depot: {members: [omar]}}
steps:
  - {user: ines, do: call-group, group: region, group-broadcast: true}
