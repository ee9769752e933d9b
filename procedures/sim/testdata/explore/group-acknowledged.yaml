users: {ines: {}, omar: {after: 1s}}
groups: {depot: {members: [ines, omar], required: [omar], ack-timeout: 3s, on-timeout: abandon}}
steps:
  - {user: ines, do: call-group, group: depot}
