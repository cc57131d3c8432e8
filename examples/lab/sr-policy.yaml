# A network for SR policies. docs/sr-policy.md configures some on r1.
#
#     r2 --- r3
#    /         \
#   r1 ------- r4      The direct link goes by satellite.
#    \         /
#     `-- r5 -'
every-link:
  delay: 1ms
  isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}
routers:
  r1:
    config: {routing: {kernel: {protocol: 213, expose-cost: true, preferred-source: {ipv4: 10.255.0.1, ipv6: "fd00::1"}}}}
  r2:
  r3:
  r4:
    config: {routing: {kernel: {preferred-source: {ipv4: 10.255.0.4, ipv6: "fd00::4"}}}}
  r5:
links:
  - r1 r2
  - r2 r3
  - r3 r4
  - {ends: r1 r5, delay: 5ms}
  - {ends: r5 r4, delay: 5ms}
  - {ends: r1 r4, delay: 250ms, colours: satellite}
