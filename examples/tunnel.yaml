# An IS-IS router whose neighbour is at the far end of a GRE tunnel, watched by BFD with authentication.
# Make the tunnel with: ip link add gre1 up type gre local 192.0.2.1 remote 198.51.100.2 ttl 64 dev eth0
interfaces:
  lo:
    ipv4/address: 10.255.0.1/32
  gre1:
    type: tunnel
    ipv4/address: 10.0.1.1/30

key-chains:
  bfd:
    key:
      1:
        crypto-algorithm: sha-1
        key-string/keystring: battery staple

routing/control-plane-protocols:
  - type: isis
    name: main
    isis:
      net: 49.0001.0000.0000.0001.00
      level-type: level-2
      lsp-mtu: 1400  # on every router, so that all LSPs fit the tunnel
      interfaces:
        lo:
        gre1:
          bfd: {enabled: true, min-interval: 300000}  # microseconds

  - type: bfdv1
    name: bfd
    bfd/ip-sh/interfaces:
      gre1:
        authentication: {key-chain: bfd, meticulous: true}
