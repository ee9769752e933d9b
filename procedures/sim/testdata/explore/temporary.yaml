users: [ines, omar]
steps:
  - {user: ines, do: call-group, users: [omar]}
  - {user: ines, do: hang-up}
