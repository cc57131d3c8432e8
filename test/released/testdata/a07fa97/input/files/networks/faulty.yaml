routers:
  a: {config: {routing: {segment-routing: {sr-mpls: {maximum-sid-depth: 1}}}}}
  b:
    config:
      routing: {segment-routing: {sr-mpls: {bindings: {connected-prefix-sid-map: {connected-prefix-sid: {prefix: 10.255.0.2/32, algorithm: prefix-sid-algorithm-shortest-path, start-sid: 1}}}}}}
  c: {srgb: 16000-17003}
  d:
  e:
  plain: {sr: false}
  leaf:
links: [a b, b c, {ends: c d, metric: 100}, d e, e a, e plain, plain leaf]
