system/hostname: r4

interfaces:
  lo:
    ipv4/address: 10.255.0.4/32
  eth1: # to r3
    ipv4/address: 10.0.34.4/24
  eth2: # to r1
    ipv4/address: 10.0.14.4/24

routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map:
  10.255.0.4/32: 4

isis main:
  net: 49.0001.0000.0000.0004.00
  level-type: level-2
  interface-defaults:
    interface-type: point-to-point
    fast-reroute/lfa: {enabled: true, ti-lfa: true}
  interfaces:
    lo:
    eth1:
    eth2: {metric: 50}
  segment-routing: true
