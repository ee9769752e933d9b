title: An INVITE from a file calls an alias
users: {ines: {}, omar: {after: 1s}}
aliases:
  medic: {holders: [omar]}
steps:
  - {at: 0s, user: ines, do: send, sip: invite.sip}
expect:
  sequence:
    - {from: ines, table: 10.7.2.1.1, elements: {called_alias: medic}}
    - {to: ines, table: 10.7.2.1.4, has: [sdp_answer]}
  count: [{from: ines, times: 1}]
  calls: [[ines, omar]]
