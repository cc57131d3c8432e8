system/hostname: r3

interfaces:
  lo:
    ipv4/address: 10.255.0.3/32
  eth1: # to r2
    ipv4/address: 10.0.23.3/24

routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map:
  10.255.0.3/32: 3

isis main:
  net: 49.0001.0000.0000.0003.00
  level-type: level-2
  interfaces:
    lo:
    eth1: {interface-type: point-to-point}
  segment-routing: true
