# An edge router. What it leaves out has ndnd's default.
core:
  log_level: TRACE
  log_file: forwarder.log
faces:
  udp:
    enabled_multicast: false
    port_unicast: &port 7000
  tcp: {port_unicast: *port}
  unix:
    socket_path: /tmp/edge.sock
  websocket:
    tls_enabled: true
    tls_cert: /etc/ssl/edge.pem
  http3:
    enabled: true
    port: 4443
fw:
  threads: 4
  lock_threads_to_cores: true
tables:
  content_store:
    capacity: 500
    serve: false
  network_region:
    regions:
      - /example/edge
  rib:
    readvertise_nlsr: false
  colour: green
