# A router in an MPLS network that runs LDP. docs/ldp.md explains the settings.
system/hostname: p1
interfaces:
  lo:
    ipv4/address: 10.255.0.1/32
  eth1:
    ipv4/address: 10.0.1.1/24
  eth2:
    ipv4/address: 10.0.2.1/24
routing/router-id: 10.255.0.1 # also the LSR ID, and the address that sessions run from
isis main:
  net: 49.0001.0000.0000.0001.00
  level-type: level-2
  interface-defaults:
    interface-type: point-to-point
  interfaces: [lo, eth1, eth2]
ldp:
  host-routes-only: true # Only loopbacks need labels.
  capability: {end-of-lib: true, typed-wildcard-fec: true}
  graceful-restart/helper-enabled: true
  interfaces: [eth1, eth2]
  peers:
    authentication: {key: first-secret, crypto-algorithm: md5}
