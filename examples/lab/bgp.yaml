# An SR core whose edges are set up for a BGP speaker. docs/bgp.md says how to start those.
#
#   pe1 --- p2 --- pe3      pe3 is the nearer exit for pe1
#    |              |
#    +----- p5 -15- pe4
every-link:
  isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}
routers:
  pe1:
    config: {routing: {kernel: {protocol: 213, expose-cost: true, preferred-source: {ipv4: 10.255.0.1, ipv6: "fd00::1"}}}}
  p2:
  pe3:
    config: {routing: {kernel: {protocol: 213, expose-cost: true, preferred-source: {ipv4: 10.255.0.3, ipv6: "fd00::3"}}}}
  pe4:
    config: {routing: {kernel: {protocol: 213, expose-cost: true, preferred-source: {ipv4: 10.255.0.4, ipv6: "fd00::4"}}}}
  p5:
links: [pe1 p2, p2 pe3, pe3 pe4, {ends: pe4 p5, metric: 15}, p5 pe1]
