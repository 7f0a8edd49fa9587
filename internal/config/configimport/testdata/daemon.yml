---
dv:
  network: /example
  router: /example/r1
fw:
  faces:
    unix: {enabled: false}
    websocket: {bind: "::1"}
  fw:
    threads: 1
  mgmt:
    allow_localhop: true
