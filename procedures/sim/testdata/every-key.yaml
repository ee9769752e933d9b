title: Every key and every step, for the reader's sake; the story makes no sense
domain: rail.example
seed: 3
holdings: false
until: 1m
matches: {sector 4: [omar]}
servers:
  west:
    alias-server: roles-west
    resolution: query
    select: latest
    codecs: [AMR-WB, PCMU]
    media: &media {address: 192.0.2.1, speech-port: 4000, floor-port: 4002, queueing: true, max-floor-priority: 9, floor-ssrc: 77, max-size: 4096}
    private: {progress: true, max-duration: 1m, hang-time: 20s, emergency-timeout: never}
    temporary: &policy
      deny: [alert]
      required: [omar, medic]
      minimum-accepted: 1
      ack-timeout: 2s
      on-timeout: abandon
      answer-at-once: true
      max-participants: 9
      hang-time: 20s
      max-duration: 1m
      emergency-timeout: 30s
      imminent-peril-timeout: 15s
      release-with-initiator: true
      keep-on-alias-loss: true
      floor: {audio-cut-in: true, max-talkers: 2, dual-floor: true, queue-depth: 4, acknowledge-grants: true, receive-only: [omar],
        multi-talkers: [ines], dispatchers: [medic], hear-overriding: [ines], hear-overridden: [omar]}
    ad-hoc: *policy
    ad-hoc-calls: false
    services: {calls: [private, group], anything: }
    tolerate-indicator-slips: true
    require-alert-indicator: true
    require-feature-tags: true
    max-calls: 100
    peers: ["sip:east@elsewhere.example"]
    profile: release-18
    timers: &timers {ring: 20s, response: 4s, confirm: 1s, repeats: 3, linger: 10s, refresh: 45s, session: 10m}
    floor-control: true
    floor-timers: &floor {t1: 5s, t2: 1m, t3: 2s, t7: 2s, c7: 2, t8: 2s, t11: 3s, t12: 10s, t20: 2s, c20: 2, max-wait: 20s,
      t100: 2s, c100: 2, t101: 2s, c101: 2, t104: 2s, c104: 2, t132: 3s, t134: 3s}
    resource-priorities: &priorities {normal: mcpttp.1, imminent-peril: mcpttp.14, emergency: mcpttp.15}
alias-servers:
  roles-west: {select: nearest, peers: [west], profile: release-18, timers: *timers, floor-control: true, floor-timers: *floor, resource-priorities: *priorities}
users:
  ines: {}
  omar: {}
  petra:
    answer: decline
    after: 1s
    answer-as: medic
    decline-with: {status: 486, warning: 110, reason: at lunch}
    password: example
    token: example
    organization: Mountain Rescue
    handset: true
    deny: [alert, take-over]
    location: &here {lat: 46.95, lon: 7.44}
    may-call: [ines]
    callable-from: [ines]
    alias-rules: {medic: {may-call: [pilot], callable-from: [pilot]}}
    max-group-calls: 2
    max-floor-priority: 5
    server: west
    codecs: [AMR-WB]
    media: *media
    manual-answer: true
    always-ring: true
    mute: true
    queueing: false
    floor-control: true
    floor-timers: *floor
    timers: *timers
    resource-priorities: *priorities
aliases:
  medic: {holders: [ines], callers: [omar, pilot]}
  pilot: {<<: *policy, holders: [omar], limit: 1, take-over: true, may-activate: [ines, omar], lifetime: 40s, alias-server: roles-west}
groups:
  depot: {members: [ines, omar]}
  border:
    <<: *policy
    members: [ines, omar, petra, medic]
    unaffiliated: [petra]
    server: west
    subgroups: [depot]
    chat: true
    disabled: true
    preconfigured-only: true
    may-not-initiate: [omar]
    may-not-join: [medic]
    minimum-affiliated: 2
    must-be-affiliated: [ines, medic]
links:
  - {from: petra, to: west, latency: 5ms, jitter: 1ms, loss: 1%, duplication: 0.01}
steps:
  - {user: petra, do: press, call: omar, floor-priority: 3, location: *here, confirm: true}
  - {user: petra, do: ask-position, call: omar}
  - {user: petra, do: cancel-requests, call: omar, users: [ines]}
  - {user: petra, do: stop-media, call: omar}
  - {user: petra, do: resume-media, call: omar}
  - {user: petra, do: let-go, call: omar}
  - &call {user: ines, do: join-chat, group: border, as: medic, priority: emergency, alert: true, floor: true, location: *here, requested-priority: 2, remotely-initiated: true}
  - {<<: *call, do: call-group, alias: medic, users: [omar], temporary: true, broadcast: true, group-broadcast: true}
  - &other {user: ines, do: call-first, users: [omar], as: medic, priority: emergency, alert: true, floor: true, location: *here, requested-priority: 2, remotely-initiated: true}
  - {<<: *other, do: call-adhoc, criteria: sector 4, required: [omar], broadcast: true}
  - {user: ines, do: call-first, alias: pilot, floor-control: false}
  - {user: ines, do: call-private, to: omar, alias: pilot, commencement: manual, floor-control: false,
     as: medic, priority: emergency, alert: true, floor: true, location: *here, requested-priority: 2, remotely-initiated: true}
  - {at: 1s, user: omar, do: answer, call: ines, as: pilot}
  - {user: omar, do: decline, call: ines, status: 486, warning: 110, reason: busy}
  - {user: omar, do: rejoin, group: depot, alias: medic, as: pilot, session: call-1, ad-hoc: true}
  - {user: ines, do: modify, call: omar, add: [petra], remove: [omar]}
  - {user: ines, do: upgrade, call: omar, priority: emergency, alert: true, floor: true, location: *here}
  - {user: ines, do: cancel-emergency, group: depot, alias: pilot, to: omar, as: medic}
  - {user: ines, do: alert, group: depot, alias: pilot, to: omar, as: medic, location: *here}
  - {user: ines, do: cancel-alert, group: depot, alias: pilot, to: omar, owner: omar, end-emergency: true}
  - {at: 2s, user: omar, do: activate, aliases: [medic]}
  - {user: omar, do: deactivate, alias: medic}
  - {user: ines, do: take-over, alias: pilot}
  - {user: ines, do: query-holders, alias: pilot}
  - {user: ines, do: query-aliases, users: [omar]}
  - {user: ines, do: bind, alias: medic, groups: [depot]}
  - {user: ines, do: unbind, group: depot}
  - {user: omar, do: deaffiliate, group: depot}
  - {user: omar, do: affiliate, group: depot}
  - {at: 3s, user: ines, do: talk, call: omar}
  - {user: ines, do: stop-talking, call: omar}
  - {user: ines, do: invite, call: omar, to: petra}
  - {user: ines, do: release, call: omar, reason: administrator-action}
  - {user: ines, do: hang-up, call: omar, reason: done}
  - {at: 4s, user: omar, do: log-off}
  - {user: omar, do: log-on, groups: [depot]}
  - {user: ines, do: move, location: *here}
  - {do: match, criteria: sector 4, users: []}
  - {do: set-holders, alias: medic, users: [omar]}
  - {do: fail, what: matcher}
  - {do: recover, what: matcher}
  - {do: partition, parties: [petra]}
  - {do: heal}
  - {do: restart, parties: [server]}
