# SRv6 with parallel links, in LSPs that are too small for all of them, with keys, and with high metrics at a start.
every-router:
  srv6: full
  isis: {lsp-mtu: 400, overload-max-metric: {timeout: 10}, authentication: {key: secret, crypto-algorithm: md5}}
links: [r1 r2, r1 r2, r1 r2, r1 r2, r1 r2 r3, r2 r3]
