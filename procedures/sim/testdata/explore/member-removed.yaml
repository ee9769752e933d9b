title: A member alias is removed while a forwarded call is set up
users: [ines, omar, petra]
aliases: {pilot: {holders: [omar]}, crew: {holders: [ines, petra]}}
groups: {depot: {members: [pilot, crew]}}
steps:
  - {user: ines, do: call-group, group: depot}
  - {do: remove-members, group: depot, aliases: [pilot]}
