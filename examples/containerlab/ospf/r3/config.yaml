system/hostname: r3

interfaces:
  lo:
    ipv4/address: 10.255.0.3/32
  eth1: # to r2
    ipv4/address: 10.0.23.3/24
  eth2: # to r4
    ipv4/address: 10.0.34.3/24

routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map:
  10.255.0.3/32: 3

ospfv2 main:
  interface-defaults: {interface-type: point-to-point}
  areas:
    0.0.0.0:
      interfaces: [lo, eth1]
      segment-routing: true
    0.0.0.2:
      interfaces: [eth2]
      segment-routing: true
  segment-routing: true
