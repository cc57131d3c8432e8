system/hostname: r4

interfaces:
  lo:
    ipv4/address: 10.255.0.4/32
  eth1: # to r3
    ipv4/address: 10.0.34.4/24

routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map:
  10.255.0.4/32: 4

ospfv2 main:
  areas:
    0.0.0.2:
      interfaces:
        lo:
        eth1: {interface-type: point-to-point}
      segment-routing: true
  segment-routing: true
