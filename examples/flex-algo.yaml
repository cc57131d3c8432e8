# An IS-IS router with a low-latency slice that keeps off satellite links, and a prefix that is sent into it.
routing:
  admin-groups: {satellite: 0}
  segment-routing/sr-mpls/bindings/connected-prefix-sid-map:
    10.255.0.1/32: 1
    10.255.0.1/32 128: 2001

interfaces:
  lo:
    ipv4/address: 10.255.0.1/32
  eth1:
    ipv4/address: 10.0.1.1/24
    delay: 1000
  eth2:
    ipv4/address: 10.0.2.1/24
    delay: 250000
    admin-groups: [satellite]

isis core:
  net: 49.0001.0000.0000.0001.00
  level-type: level-2
  segment-routing: true
  flex-algo:
    128: {metric-type: delay, exclude: [satellite], prefix-metric: true}
  interface-defaults:
    interface-type: point-to-point
    fast-reroute/lfa: {enabled: true, ti-lfa: true}
  interfaces: [lo, eth1, eth2]

# To the router 10.255.0.4, with its label in algorithm 128.
static slices:
  ipv4:
    192.0.2.0/24: {next-hop: 10.255.0.4, algorithm: 128}

# While the slice has no path there, the traffic is dropped and does not take the plain route.
static fallback:
  ipv4:
    192.0.2.0/24: {next-hop/special-next-hop: unreachable, preference: 2}
