# Segment Routing at one end, and LDP at the other. r2 joins the two, and gives SIDs to the loopbacks of r3 and r4.
#
#     r1 --- r2 --- r3 --- r4
#     <- SR -->
#            <---- LDP ---->
links: [{ends: r1 r2, ldp: false}, r2 r3, r3 r4]
routers:
  r1:
  r2:
    ldp: true
    isis: {segment-routing/bindings/advertise/policies: [old]}
    config:
      routing/segment-routing/sr-mpls/bindings/mapping-server/policy:
        old:
          entries/mapping-entry: [{prefix: 10.255.0.3/32, range: 2, start-sid: 503}]
  r3: {sr: false, ldp: true}
  r4: {sr: false, ldp: true}
