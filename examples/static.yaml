# An edge router of an SR network. Its customers' routes lead to other edge routers, and the core does not know them.
# The IGP carries only loopbacks, and follows a neighbour that drains a link.
interfaces:
  interface:
    - name: lo
      type: softwareLoopback
      ipv4: {address: {ip: 10.255.0.1, prefix-length: 32}}
    - name: eth1
      type: ethernetCsmacd
      ipv4: {address: {ip: 10.0.1.1, prefix-length: 24}}
routing:
  segment-routing:
    sr-mpls:
      bindings:
        connected-prefix-sid-map:
          connected-prefix-sid:
            - {prefix: 10.255.0.1/32, algorithm: prefix-sid-algorithm-shortest-path, start-sid: 1}
  control-plane-protocols:
    control-plane-protocol:
      - type: static
        name: customers
        static-routes:
          ipv4:
            route:
              # To the router 10.255.0.3, with its label and its repair.
              - destination-prefix: 192.0.2.0/24
                recursive: true
                next-hop: {next-hop-address: 10.255.0.3}
              # To the same router, and from there by label 16004.
              - destination-prefix: 198.51.100.0/24
                recursive: true
                next-hop:
                  next-hop-address: 10.255.0.3
                  mpls-label-stack: {entry: [{id: 1, label: 16004}]}
      - type: isis
        name: core
        isis:
          area-address: "49.0001"
          level-type: level-2
          segment-routing: {enabled: true}
          prefix-suppression: true
          reverse-metric: {enable-receive: true}
          interfaces:
            interface:
              - name: lo
              - name: eth1
                interface-type: point-to-point
                fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}
