# IS-IS with SR-MPLS through FRR, whose own label block starts at 30000. Its image comes from: make image-frr
#
#   r1 ----- r2 ----- r3
#   segue    FRR    segue
#
name: frr
topology:
  defaults:
    kind: linux
    image: segue:latest
  nodes:
    r1: {binds: ["r1:/etc/segue:ro"]}
    r2:
      image: segue-frr:latest
      binds: ["r2:/etc/frr:ro"]
      # FRR does not turn on the input of labels itself.
      exec:
        - sysctl -qw net.mpls.conf.eth1.input=1 net.mpls.conf.eth2.input=1
    r3: {binds: ["r3:/etc/segue:ro"]}
  links:
    - endpoints: ["r1:eth1", "r2:eth1"]
    - endpoints: ["r2:eth2", "r3:eth1"]
