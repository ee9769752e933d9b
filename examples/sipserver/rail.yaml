# A small railway, for trying sipserver out. Change the passwords before anyone else can reach it.
domain: rail.example
codecs: [AMR-WB, PCMU]
users:
  ines: {password: ines-demo}
  omar: {password: omar-demo}
  petra: {password: petra-demo}
aliases:
  driver-42: {limit: 1, take-over: true}
  dispatcher: {holders: [omar, petra]}
groups:
  line-7: {members: [ines, omar, petra]}
