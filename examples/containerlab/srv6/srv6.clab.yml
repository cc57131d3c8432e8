# IS-IS with compressed SRv6 and TI-LFA. Links have only link-local addresses.
#
#   r1 --- r2
#   |50     |
#   r4 --- r3
#
# Router N has the loopback fd00::N and the locator fc00:0:N::/48.
name: srv6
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
