# A slice that goes by delay and keeps off a satellite link. r1 sends 192.0.2.4 into it.
#
#       r2 - r3       1 ms a link
#      /       \
#    r1 ------- r4    by satellite, which plain traffic takes
#      \       /
#       `- r5 '       5 ms a link
flex-algo:
  128: {metric-type: delay, exclude: [satellite]}
every-link:
  delay: 1ms
  isis: {fast-reroute/lfa: {enabled: true, ti-lfa: true}}
links:
  - r1 r2
  - r2 r3
  - r3 r4
  - {ends: r1 r5, delay: 5ms}
  - {ends: r5 r4, delay: 5ms}
  - {ends: r1 r4, delay: 250ms, colours: satellite}
routers:
  r1:
    config:
      static main:
        ipv4:
          192.0.2.4/32: {next-hop: 10.255.0.4, algorithm: 128}
  r2:
  r3:
  r4:
    config:
      interfaces: {lo: {address: 192.0.2.4/32}}
  r5:
