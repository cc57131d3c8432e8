system/hostname: r1

interfaces:
  lo:
    ipv4/address: 10.255.0.1/32
  eth1: # to r2
    ipv4/address: 10.0.12.1/24

routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map:
  10.255.0.1/32: 1

isis main:
  net: 49.0001.0000.0000.0001.00
  level-type: level-2
  interfaces:
    lo:
    eth1: {interface-type: point-to-point}
  segment-routing: true
