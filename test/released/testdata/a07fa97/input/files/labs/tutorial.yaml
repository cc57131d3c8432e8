# The network of docs/tutorial.md: a square, with r1 left for you to set up.
#
#   r1 --- r2
#    |      |
#   r4 --- r3
routers:
  r1: {external: true}
  r2:
  r3:
  r4:
links:
  - r1 r2
  - r2 r3
  - {ends: r3 r4, metric: 50}
  - r4 r1
