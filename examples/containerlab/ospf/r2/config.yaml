system:
  hostname: r2

interfaces:
  interface:
    - name: lo
      type: softwareLoopback
      ipv4: {address: {ip: 10.255.0.2, prefix-length: 32}}
    - name: eth1 # to r1
      type: ethernetCsmacd
      ipv4: {address: {ip: 10.0.12.2, prefix-length: 24}}
    - name: eth2 # to r3
      type: ethernetCsmacd
      ipv4: {address: {ip: 10.0.23.2, prefix-length: 24}}

routing:
  segment-routing:
    sr-mpls:
      bindings:
        connected-prefix-sid-map:
          connected-prefix-sid:
            - prefix: 10.255.0.2/32
              algorithm: prefix-sid-algorithm-shortest-path
              start-sid: 2

  control-plane-protocols:
    control-plane-protocol:
      - type: ospfv2
        name: main
        ospf:
          segment-routing: {enabled: true}
          areas:
            area:
              - area-id: 0.0.0.0
                segment-routing: {}
                interfaces:
                  interface:
                    - name: lo
                    - {name: eth2, interface-type: point-to-point}
              - area-id: 0.0.0.1
                segment-routing: {}
                interfaces:
                  interface:
                    - {name: eth1, interface-type: point-to-point}
