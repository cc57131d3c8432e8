system/hostname: pe1
key-chains:
  core:
    key:
      1:
        crypto-algorithm: hmac-sha-256
        key-string/keystring: first-secret
routing:
  router-id: 10.255.0.1
  segment-routing/sr-mpls:
    srgb: [16000 23999]
    bindings/connected-prefix-sid-map:
      10.255.0.1/32: 1
      fd00::1/128: 1001
isis main:
  net: 49.0001.0000.0000.0001.00
  level-type: level-1
  authentication/key-chain: core
  segment-routing: true
  mpls-micro-loop-avoidance: true
  interface-defaults:
    interface-type: point-to-point
    metric: 10
    hello-authentication/key-chain: core
    bfd: {enabled: true, min-interval: 1000000, local-multiplier: 3}
    fast-reroute/lfa/ti-lfa: true
  interfaces: [lo, to-abr1, to-pe2]
