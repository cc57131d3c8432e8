# Two level-1 areas, joined by a level-2 LAN.
routers:
  a1: {level: level-1}
  b1: {level: level-all}
  core: {area: 49.0000, srgb: 30000-37999}
  b2: {level: level-all, area: 49.0002}
  a2: {level: level-1, area: 49.0002, last-hop: explicit-null}
links:
  - a1 b1
  - b1 core b2
  - {ends: b2 a2, unnumbered: true}
