# An edge router of an SR network. Its customers' routes lead to other edge routers, and the core does not know them.
# The IGP carries only loopbacks, and follows a neighbour that drains a link.
interfaces:
  lo:
    ipv4/address: 10.255.0.1/32
  eth1:
    ipv4/address: 10.0.1.1/24

routing/segment-routing/sr-mpls/bindings:
  connected-prefix-sid-map:
    10.255.0.1/32: {start-sid: 1}

static customers:
  ipv4:
    # To the router 10.255.0.3, with its label and its repair.
    192.0.2.0/24:
      recursive: true
      next-hop: 10.255.0.3
    # To the same router, and from there by label 16004.
    198.51.100.0/24:
      recursive: true
      next-hop:
        next-hop-address: 10.255.0.3
        mpls-label-stack: [{id: 1, label: 16004}]

isis core:
  area-address: "49.0001"
  level-type: level-2
  segment-routing: true
  prefix-suppression: true
  reverse-metric/enable-receive: true
  interfaces:
    lo:
    eth1:
      interface-type: point-to-point
      fast-reroute/lfa: {enabled: true, ti-lfa: true}
