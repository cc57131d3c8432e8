# IS-IS with SR-MPLS and TI-LFA. r1 reaches r3 by r2, with the label 16003.
#
#   r1 --- r2
#   |50     |
#   r4 --- r3
#
# r2's repair for its link to r3 needs an Adj-SID, since r1 would send the traffic back.
name: isis
topology:
  defaults:
    kind: linux
    image: segue:latest
  nodes:
    r1: {binds: ["r1:/etc/segue:ro"]}
    r2: {binds: ["r2:/etc/segue:ro"]}
    r3: {binds: ["r3:/etc/segue:ro"]}
    r4: {binds: ["r4:/etc/segue:ro"]}
  links:
    - endpoints: ["r1:eth1", "r2:eth1"]
    - endpoints: ["r2:eth2", "r3:eth1"]
    - endpoints: ["r3:eth2", "r4:eth1"]
    - endpoints: ["r4:eth2", "r1:eth2"]
