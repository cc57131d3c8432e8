# Both levels, LANs, parallel and unnumbered links, fragments and both metric styles.
every-link:
  isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true, selection-tie-breakers: {node-protection: {}, srlg-disjoint: {}}}}}}
routers:
  r1: {level: level-1, isis: {lsp-mtu: 200}}
  r2: {level: level-all, srgb: 20000-20999 30000-30999}
  r3: {level: level-all, last-hop: no-php, isis: {metric-type: {value: both}}}
  r4: {area: 49.0002, last-hop: explicit-null, config: {interfaces: {interface: [{name: to-r2, srlgs: [1, 2]}, {name: lan5, srlgs: 1}]}}}
  r5: {area: 49.0002, level: level-all}
  r6: {area: 49.0002, level: level-1, sr: false}
links: [r1 r2 r3, r2 r4, r2 r4, {ends: r3 r5, unnumbered: true}, {ends: r4 r5, lan: true, mtu: 9500}, r5 r6, r1 r3]
