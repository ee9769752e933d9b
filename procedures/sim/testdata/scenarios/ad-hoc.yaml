title: An ad hoc call by criteria follows who meets them
users: [ines, omar, petra, quinn]
matches:
  sector 4: [omar, petra]
steps:
  - {at: 0s, user: ines, do: call-adhoc, criteria: sector 4}
  - {at: 1s, do: match, criteria: sector 4, users: [petra, quinn]}
expect:
  calls: [[ines, petra, quinn]]
