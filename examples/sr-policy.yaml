# An IS-IS router that sends a prefix along a path of its choice, or failing that along the quickest.
routing:
  segment-routing/sr-mpls/bindings/connected-prefix-sid-map:
    10.255.0.1/32: 1
  segment-routing/traffic-engineering/policies:
    100 10.255.0.4:
      name: gold
      binding-sid/mpls-sid: 15500
      candidate-paths:
        1: {preference: 200, via: "10.255.0.2, 10.255.0.3, 10.255.0.4"}
        2: {metric-type: delay}

interfaces:
  lo:
    ipv4/address: 10.255.0.1/32
  eth1:
    ipv4/address: 10.0.1.1/24
    delay: 1000
  eth2:
    ipv4/address: 10.0.2.1/24
    delay: 5000

isis core:
  net: 49.0001.0000.0000.0001.00
  level-type: level-2
  segment-routing: true
  interface-defaults:
    interface-type: point-to-point
    fast-reroute/lfa: {enabled: true, ti-lfa: true}
  interfaces: [lo, eth1, eth2]

static steered:
  ipv4:
    192.0.2.0/24: {next-hop/sr-policy: gold}
