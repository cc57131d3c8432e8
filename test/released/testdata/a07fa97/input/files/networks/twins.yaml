routers:
  a:
  b:
  c: {isis: {system-id: 0000.0000.0001}}
  d: {config: {system: {hostname: b}}}
links: [a b, b c, c d, d a]
