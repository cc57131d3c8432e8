# An OSPFv2 router with SR-MPLS and TI-LFA, a loopback and one link.
system/hostname: r1

interfaces:
  lo:
    ipv4/address: 10.255.0.1/32
  eth1:
    ipv4/address: 10.0.1.1/24

routing/segment-routing/sr-mpls/bindings:
  connected-prefix-sid-map:
    10.255.0.1/32: {start-sid: 1}

ospfv2 main:
  segment-routing: true
  areas:
    0.0.0.0:
      segment-routing: true
      interfaces:
        lo:
        eth1:
          interface-type: point-to-point
          fast-reroute/lfa: {enabled: true, ti-lfa: true}
