# A router whose daemon can crash or be restarted without a neighbour noticing.
routing:
  router-id: 10.255.0.1

interfaces:
  lo:
    ipv4/address: 10.255.0.1/32

isis core:
  net: 49.0001.0000.0000.0001.00
  level-type: level-2
  nsr: true
  interface-defaults:
    interface-type: point-to-point
    # The neighbours wait three seconds, which is enough for the next daemon. A faster session would notice a crash.
    bfd: {enabled: true, min-interval: 1000000, local-multiplier: 3}
  interfaces:
    lo:
    eth1:
    eth2:
