# Two Flexible Algorithms in OSPF: 128 takes the least delay, and 129 keeps off satellite links.
#
#     r1 ~~~ r2 --- r4      shorter for the IGP, but r1 reaches r2 by satellite
#      `---- r3 ----'
protocol: ospfv2
flex-algo:
  128: {metric-type: delay}
  129: {exclude: [satellite]}
routers: r1 r2 r3 r4
links:
  - {ends: r1 r2, delay: 250ms, colours: satellite}
  - {ends: r2 r4, delay: 1ms}
  - {ends: r1 r3, delay: 5ms, metric: 20}
  - {ends: r3 r4, delay: 5ms, metric: 20}
