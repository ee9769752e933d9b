title: Of four who are rung, one declines, one is silent and two answer almost at once
users: {ines: {}, omar: {answer: decline}, petra: {answer: silent}, quinn: {after: 1500ms}, rosa: {after: 1504ms}}
steps:
  - {at: 0s, user: ines, do: call-first, users: [omar, petra, quinn, rosa]}
expect:
  sequence:
    - - {to: ines, table: 10.15.2.4, elements: {callee: quinn}}
      - {to: petra, table: 10.15.2.5}
    - {to: rosa, reason: not selected for call}
  calls: [[ines, quinn]]
