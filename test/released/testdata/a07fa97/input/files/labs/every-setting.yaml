# Every key that a lab file of format 1 can have.
version: 1
name: every
protocol: isis
areas: {1: {area-type: stub-area}}
every-router: {config: {system: {location: rack 4}}}
every-link: {metric: 15}
routers:
  a: {protocol: isis ospfv2 ospfv3, level: level-all, area: 49.0002, srv6: full, srgb: 20000-21999 30000-30999, last-hop: no-php}
  b: {protocol: isis ospfv2 ospfv3, srv6: compressed, last-hop: explicit-null, isis: {lsp-mtu: 1400}, ospf: {spf-control: {paths: 2}}}
  c: {level: level-1, area: 49.0002, sr: false}
  d: {external: true}
links:
  - {ends: a b, metric: [5, 7], mtu: 9000, area: 1, isis: {hello-padding: {enabled: false}}, ospf: {mtu-ignore: true}}
  - {ends: a b, unnumbered: true}
  - {ends: a c, lan: true}
  - a b d
