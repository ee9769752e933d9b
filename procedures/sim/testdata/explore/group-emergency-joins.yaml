users: {ines: {}, omar: {deny: [share-location], location: [48.1, 11.5]}}
groups: {ward: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: ward}
  - {user: omar, do: call-group, group: ward, priority: emergency, alert: true}
