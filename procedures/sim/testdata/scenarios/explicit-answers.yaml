title: Steps answer and decline, and one finds nothing to hang up
users: {ines: {}, omar: {answer: silent}, petra: {}}
steps:
  - {at: 0s, user: ines, do: call-private, to: omar, commencement: manual, floor-control: false}
  - {at: 1s, user: petra, do: call-private, to: omar, requested-priority: 4}
  - {at: 2s, user: omar, do: answer, call: ines}
  - {at: 3s, user: omar, do: decline, status: 486}
  - {at: 4s, user: petra, do: hang-up}
expect:
  sequence:
    - {to: omar, elements: {caller: petra, requested_priority: 4}}
    - {to: petra, status: 486}
  calls: [[ines, omar]]
