# Its neighbour.
system:
  hostname: r2
key-chains:
  key-chain: {name: igp, key: {key-id: 1, crypto-algorithm: hmac-sha-256, key-string: {keystring: only-for-tests}}}
interfaces:
  interface:
    - {name: lo, type: softwareLoopback, ipv4: {address: {ip: 10.255.0.2, prefix-length: 32}}}
    - {name: to-r1, type: ethernetCsmacd, ipv4: {address: {ip: 10.0.1.2, prefix-length: 24}}}
routing:
  router-id: 10.255.0.2
  control-plane-protocols:
    control-plane-protocol:
      - type: isis
        name: main
        isis:
          system-id: 0000.0000.0002
          area-address: 49.0001
          level-type: level-2
          authentication: {key-chain: igp}
          graceful-restart: {enabled: true}
          segment-routing: {enabled: true}
          interfaces:
            interface:
              - name: lo
              - {name: to-r1, interface-type: point-to-point, hello-interval: {value: 1}, hello-multiplier: {value: 30}, bfd: {enabled: true, local-multiplier: 30}}
      - type: ospfv2
        name: main
        ospf:
          graceful-restart: {enabled: true}
          segment-routing: {enabled: true}
          areas:
            area:
              area-id: 0.0.0.0
              segment-routing: {}
              interfaces:
                interface:
                  - name: lo
                  - {name: to-r1, interface-type: point-to-point, hello-interval: 1, dead-interval: 30}
