# A level-2 IS-IS router with SR-MPLS, a loopback and one link.
system:
  hostname: r1

interfaces:
  interface:
    - name: lo
      type: softwareLoopback
      ipv4:
        address: [{ip: 10.255.0.1, prefix-length: 32}]
    - name: eth1
      type: ethernetCsmacd
      ipv4:
        address: [{ip: 10.0.1.1, prefix-length: 24}]

routing:
  segment-routing:
    sr-mpls:
      bindings:
        connected-prefix-sid-map:
          connected-prefix-sid:
            - prefix: 10.255.0.1/32
              algorithm: prefix-sid-algorithm-shortest-path
              start-sid: 1

  control-plane-protocols:
    control-plane-protocol:
      - type: isis
        name: main
        isis:
          system-id: 0000.0000.0001
          area-address: [49.0001]
          level-type: level-2
          segment-routing: {enabled: true}
          interfaces:
            interface:
              - name: lo
              - name: eth1
                interface-type: point-to-point
