users: [ines, omar]
steps:
  - {user: ines, do: call-private, to: omar, priority: emergency}
