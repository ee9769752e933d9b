users: [ines, omar]
aliases: {pilot: {limit: 1, take-over: true}}
steps:
  - {user: ines, do: activate, alias: pilot}
  - {user: omar, do: take-over, alias: pilot}
