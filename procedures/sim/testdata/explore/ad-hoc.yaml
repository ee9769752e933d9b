users: [ines, omar]
steps:
  - {user: ines, do: call-adhoc, users: [omar]}
  - {user: ines, do: hang-up}
