users: {ines: {}, omar: {after: 1s}}
steps:
  - {user: ines, do: call-private, to: omar}
  - {user: ines, do: hang-up}
