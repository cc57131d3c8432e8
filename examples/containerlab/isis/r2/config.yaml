system/hostname: r2

interfaces:
  lo:
    ipv4/address: 10.255.0.2/32
  eth1: # to r1
    ipv4/address: 10.0.12.2/24
  eth2: # to r3
    ipv4/address: 10.0.23.2/24

routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map:
  10.255.0.2/32: 2

isis main:
  net: 49.0001.0000.0000.0002.00
  level-type: level-2
  interface-defaults:
    interface-type: point-to-point
    fast-reroute/lfa: {enabled: true, ti-lfa: true}
  interfaces: [lo, eth1, eth2]
  segment-routing: true
