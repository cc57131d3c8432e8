# An edge router: it gives OSPF a default route, and a summary of its customers' static routes.
interfaces:
  interface:
    - name: lo
      type: softwareLoopback
      ipv4: {address: {ip: 192.0.2.1, prefix-length: 32}}
    - name: eth1
      type: ethernetCsmacd
      ipv4: {address: {ip: 10.0.1.1, prefix-length: 24}}
    - name: eth2
      type: ethernetCsmacd
      ipv4: {address: {ip: 10.0.2.1, prefix-length: 24}}
routing-policy:
  defined-sets:
    prefix-sets:
      prefix-set:
        - name: customers
          mode: ipv4
          prefixes:
            prefix-list:
              - {ip-prefix: 198.51.100.0/24, mask-length-lower: 24, mask-length-upper: 30}
routing:
  control-plane-protocols:
    control-plane-protocol:
      - type: static
        name: edge
        static-routes:
          ipv4:
            route:
              - {destination-prefix: 0.0.0.0/0, next-hop: {next-hop-address: 10.0.2.254}}
              - {destination-prefix: 198.51.100.0/28, next-hop: {next-hop-address: 10.0.2.7}}
      - type: ospfv2
        name: core
        ospf:
          redistribute:
            source:
              - {protocol: static, prefix-set: customers, metric-type: 1}
            summary:
              - {prefix: 198.51.100.0/24, tag: 100}
            default-route: {metric: 10}
          areas:
            area:
              - area-id: 0.0.0.0
                interfaces:
                  interface:
                    - name: lo
                    - {name: eth1, interface-type: point-to-point}
