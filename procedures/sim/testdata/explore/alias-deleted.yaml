title: An alias is deleted during an emergency call to it
resolution: query
users: [ines, omar]
aliases: {pilot: {holders: [omar]}}
steps:
  - {user: ines, do: call-group, alias: pilot, priority: emergency}
  - {do: delete-alias, alias: pilot}
