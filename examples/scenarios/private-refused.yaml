# A call to an alias that nobody else holds is refused with 403 and warning 145.
title: Nobody holds the alias
users: [ines]
aliases: [medic]
steps:
  - {at: 0s, user: ines, do: call-private, alias: medic}
expect:
  sequence:
    - {to: ines, status: 403, warning: 145}
  calls: []
