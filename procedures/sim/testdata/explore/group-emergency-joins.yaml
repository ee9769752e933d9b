users: {ines: {}, omar: {deny: [share-location], location: {lat: 48.1, lon: 11.5}}}
groups: {ward: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: ward}
  - {user: omar, do: call-group, group: ward, priority: emergency, alert: true}
