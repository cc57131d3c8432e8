# The network whose kept state each release records. It has a record of every kind. Never edit it.
protocol: isis ospfv2 ospfv3
every-router: {isis: {nsr: {enabled: true}}, ospf: {nsr: {enabled: true}}}
links: [{ends: r1 r2, isis: {bfd: {enabled: true, min-interval: 2000000}}}, {ends: r1 r2, lan: true}]
