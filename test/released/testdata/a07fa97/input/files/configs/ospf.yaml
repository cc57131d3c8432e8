# An OSPFv2 router with SR-MPLS and TI-LFA, a loopback and one link.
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
                    - name: eth1
                      interface-type: point-to-point
                      fast-reroute:
                        lfa: {enabled: true, ti-lfa: {enabled: true}}
