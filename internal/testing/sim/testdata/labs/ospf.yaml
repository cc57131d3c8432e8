# Both versions, every type of area, a virtual link, external routes and both forms of LSA.
protocol: ospfv2 ospfv3
areas: {2: {area-type: nssa-area}, 3: {area-type: stub-area}}
every-link:
  ospf: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true, selection-tie-breakers: {node-protection: {}}}}}}
routers:
  r1:
    config: {routing: {control-plane-protocols: {control-plane-protocol: [
      {type: static, name: main, static-routes: {
        ipv4: {route: {destination-prefix: 192.0.2.0/24, next-hop: {special-next-hop: blackhole}}},
        ipv6: {route: {destination-prefix: "2001:db8::/32", next-hop: {special-next-hop: blackhole}}}}},
      {type: ospfv2, name: main, ospf: {redistribute: {source: {protocol: static, tag: 1}}}},
      {type: ospfv3, name: main, ospf: {redistribute: {source: {protocol: static, metric-type: 1}}}}]}}}
  r2: {srgb: 20000-20999 30000-30999}
  r3:
    last-hop: no-php
    ospf: {areas: {area: {area-id: 0.0.0.0, virtual-links: {virtual-link: {transit-area-id: 0.0.0.1, router-id: 10.255.0.5}}}}}
    config: {interfaces: {interface: {name: to-r5, ipv6: {address: {ip: "2001:db8:3::3", prefix-length: 64}}}}}
  r4: {last-hop: explicit-null, config: {interfaces: {interface: [{name: to-r2, srlgs: [1, 2]}]}}}
  r5:
    ospf: {areas: {area: {area-id: 0.0.0.0, virtual-links: {virtual-link: {transit-area-id: 0.0.0.1, router-id: 10.255.0.3}}}}}
  r6:
    config: {routing: {control-plane-protocols: {control-plane-protocol: [
      {type: static, name: main, static-routes: {
        ipv4: {route: {destination-prefix: 198.51.100.0/24, next-hop: {special-next-hop: blackhole}}},
        ipv6: {route: {destination-prefix: "2001:db9::/32", next-hop: {special-next-hop: blackhole}}}}},
      {type: ospfv2, name: main, ospf: {redistribute: {source: {protocol: static}}}},
      {type: ospfv3, name: main, ospf: {redistribute: {source: {protocol: static, tag: 2}}}}]}}}
  r7: {sr: false}
links:
  - r1 r2 r3
  - {ends: r2 r4, area: 1}
  - {ends: r2 r4, unnumbered: true, area: 1}
  - {ends: r3 r5, area: 1}
  - {ends: r4 r5, lan: true, mtu: 9500, area: 1}
  - {ends: r5 r6 r2, area: 2}
  - r1 r3
  - {ends: r5 r7, area: 3}
