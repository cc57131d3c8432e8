# The network of docs/ldp.md: three routers with LDP over IS-IS, and no Segment Routing.
#
#   r1 --- r2 --- r3
every-router: {sr: false, ldp: true}
links: [r1 r2, r2 r3]
