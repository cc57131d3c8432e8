# An edge router: it gives OSPF a default route, and a summary of its customers' static routes.
interfaces:
  lo:
    ipv4/address: 192.0.2.1/32
  eth1:
    ipv4/address: 10.0.1.1/24
  eth2:
    ipv4/address: 10.0.2.1/24

routing-policy/defined-sets/prefix-sets:
  customers ipv4:
    prefixes: [198.51.100.0/24 24 30]  # of any length from 24 to 30

static edge:
  ipv4:
    0.0.0.0/0: 10.0.2.254
    198.51.100.0/28: 10.0.2.7

ospfv2 core:
  redistribute:
    source:
      static: {prefix-set: customers, metric-type: 1}
    summary:
      198.51.100.0/24: {tag: 100}
    default-route: {metric: 10}
  areas:
    0.0.0.0:
      interfaces:
        lo:
        eth1: {interface-type: point-to-point}
