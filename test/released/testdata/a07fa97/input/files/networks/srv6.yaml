every-router: {sr: false, srv6: compressed, isis: {fast-reroute: {srv6-ti-lfa: {enable: true}}}}
every-link: {isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}}
links: [r1 r2, r2 r3, r3 r4, r4 r5, {ends: r5 r1, metric: 30}]
