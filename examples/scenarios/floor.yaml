# With floor control, Omar waits in the queue, and Petra, who has a higher priority, takes the floor from Ines.
title: The floor is queued for, pre-empted and released
floor-control: true
floor-timers: {c7: 1}
media: {queueing: true}
users: {ines: {}, omar: {}, petra: {max-floor-priority: 200}}
groups:
  line-7: {members: [ines, omar, petra]}
steps:
  - {at: 0s, user: ines, do: call-group, group: line-7, floor: true}
  - {at: 1s, user: omar, do: press}
  - {at: 2s, user: petra, do: press}
  - {at: 3s, user: petra, do: let-go}
  - {at: 4s, user: omar, do: let-go}
expect:
  sequence:
    - {table: floor-granted, to: ines}
    - {table: 10.9.1.2.14, to: omar, elements: {queue_position: 1}}
    - {table: 10.9.1.2.11, to: ines, elements: {revocation_cause: pre-empted}}
    - {table: floor-granted, to: petra}
    - {table: floor-granted, to: omar}
    - {table: 10.9.1.2.8, to: omar}
