# OSPFv2 and OSPFv3 side by side: a backbone LAN, and a stub area behind b3.
protocol: ospfv2 ospfv3
areas:
  1: {area-type: stub-area}
links:
  - b1 b2 b3
  - {ends: b3 s4, area: 1}
