# OSPFv2 with SR-MPLS across three areas. r1 reaches r4 with the label 16004 all the way.
#
#   r1 --- r2 --- r3 --- r4
#   area 1   area 0   area 2
#
name: ospf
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
