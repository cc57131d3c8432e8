# Five routers in a ring. The way round by r5 costs more, so traffic from r1
# to r4 passes r2 and r3. Router r3 has its own label block, to show a swap.
routers:
  r1:
  r2:
  r3: {srgb: 30000-37999}
  r4:
  r5:
links:
  - r1 r2
  - r2 r3
  - r3 r4
  - r4 r5
  - {ends: r5 r1, metric: 30}
