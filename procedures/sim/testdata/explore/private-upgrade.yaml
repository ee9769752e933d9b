users: [ines, omar]
steps:
  - {user: ines, do: call-private, to: omar}
  - {user: omar, do: upgrade, priority: emergency}
