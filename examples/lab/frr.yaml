# Three FRR routers in a ring, for rehearsing a move to segue: see docs/frr.md.
every-router: {run: frr}
routers:
  r1: {frr: frr/r1.conf}
  r2: {frr: frr/r2.conf}
  r3: {frr: frr/r3.conf}
links:
  - r1:eth1 r2:eth2
  - r2:eth1 r3:eth2
  - r3:eth1 r1:eth2
