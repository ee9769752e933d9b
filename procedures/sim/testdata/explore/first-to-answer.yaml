users: [ines, omar, petra]
steps:
  - {user: ines, do: call-first, users: [omar, petra]}
