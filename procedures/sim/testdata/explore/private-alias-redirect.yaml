resolution: redirect
users: {ines: {}, omar: {after: 1s}}
aliases: {medic: {holders: [omar]}}
steps:
  - {user: ines, do: call-private, alias: medic}
