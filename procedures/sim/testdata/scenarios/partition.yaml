title: A release is repeated until the network heals
users: [ines, omar]
steps:
  - {at: 0s, user: ines, do: call-private, to: omar}
  - {at: 1s, do: partition, parties: [omar]}
  - {at: 2s, user: ines, do: hang-up}
  - {at: 3s, do: heal}
expect:
  sequence:
    - {to: omar, table: 10.7.2.1.4a, lost: true}
    - {to: omar, table: 10.7.2.1.4a, lost: false}
  calls: []
