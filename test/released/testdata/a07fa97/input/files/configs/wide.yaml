# Many corners of the models and of YAML, for the fuzzers to start from.
system:
  contact: "a \"b\"\t<c> é"
  authentication:
    user: {name: admin, password: $0$secret}
nacm:
  groups: {group: {name: ops, user-name: [admin]}}
  rule-list:
    name: ops
    group: "*"
    rule:
      - {name: own, path: "/system/authentication/user[name=$USER]", access-operations: read update, action: permit}
      - {name: port, path: "/interfaces/interface[name='eth0']", action: deny}
key-chains:
  key-chain:
    name: igp
    key:
      key-id: 1
      crypto-algorithm: hmac-sha-256
      key-string: {hexadecimal-string: "0a:1b"}
      lifetime: {send-accept-lifetime: {start-date-time: 2030-01-01T00:00:00Z, no-end-time: [null]}}
interfaces:
  interface:
    - &port {name: eth0, type: ethernetCsmacd, srlgs: [1, 2]}
    - {<<: *port, name: eth1, ipv6: {address: {ip: "fd00::a", prefix-length: 64}}}
routing:
  segment-routing:
    sr-mpls:
      bindings:
        mapping-server:
          policy:
            name: p
            entries:
              mapping-entry:
                - {prefix: 10.1.0.0/32, algorithm: prefix-sid-algorithm-shortest-path, start-sid: 100, range: 10}
                - {prefix: 10.1.0.10/32, algorithm: prefix-sid-algorithm-shortest-path, start-sid: 110}
  control-plane-protocols:
    control-plane-protocol:
      - type: isis
        name: main
        isis:
          system-id: 0000.0000.00ab
          area-address: 49.00cd
          authentication: {key-chain: igp}
          segment-routing: {enabled: true, bindings: {advertise: {policies: p}}}
          interfaces:
            interface:
              - name: eth0
                interface-type: point-to-point
                segment-routing: {adjacency-sid: {adj-sids: {value: 15001, value-type: absolute}}}
      - type: ospfv2
        name: main
        ospf:
          areas:
            area:
              - area-id: 0.0.0.0
                virtual-links: {virtual-link: {transit-area-id: 0.0.1.2, router-id: 10.0.0.2}}
              - area-id: 0.0.1.2
                interfaces: {interface: {name: eth1, cost: 10, passive: true}}
