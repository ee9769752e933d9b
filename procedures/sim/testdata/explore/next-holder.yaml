title: An emergency goes on to the next holder
users: {ines: {}, omar: {answer: decline}, petra: {}}
aliases: {pilot: {holders: [omar, petra]}}
steps:
  - {user: ines, do: call-private, alias: pilot, priority: emergency}
