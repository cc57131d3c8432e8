every-link: {isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}}
routers: {r1: {config: {interfaces: {interface: {name: to-r2, srlgs: 7}}}}, r2: , r3: , r4: , r5: , r6: }
links: [r1 r2, r2 r3, r3 r4, r4 r5, {ends: r5 r1, metric: 30}, r4 r6]
