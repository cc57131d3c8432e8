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

ospfv2 main:
  interface-defaults: {interface-type: point-to-point}
  areas:
    0.0.0.0:
      interfaces: [lo, eth2]
      segment-routing: true
    0.0.0.1:
      interfaces: [eth1]
      segment-routing: true
  segment-routing: true
