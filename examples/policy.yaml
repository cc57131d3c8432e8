# An edge router with route policy: it gives IS-IS some of its static routes, at two metrics, and does not install
# the routes that other routers have tagged 666.
interfaces:
  interface:
    - name: lo
      type: softwareLoopback
      ipv4: {address: {ip: 192.0.2.1, prefix-length: 32}}
    - name: eth1
      type: ethernetCsmacd
      ipv4: {address: {ip: 10.0.1.1, prefix-length: 24}}
routing-policy:
  defined-sets:
    prefix-sets:
      prefix-set:
        - name: customers
          mode: ipv4
          prefixes:
            prefix-list: {ip-prefix: 198.51.100.0/24, mask-length-lower: 24, mask-length-upper: 26}
        - name: servers
          mode: ipv4
          prefixes:
            prefix-list: {ip-prefix: 203.0.113.0/24, mask-length-lower: 24, mask-length-upper: 32}
        - name: private-servers
          mode: ipv4
          prefixes:
            prefix-list: {ip-prefix: 203.0.113.64/26, mask-length-lower: 26, mask-length-upper: 26}
    tag-sets:
      tag-set: {name: unwanted, tag-value: [666]}
  policy-definitions:
    policy-definition:
      # A prefix set has no exceptions, so a list that has some is a small policy, for others to call.
      - name: public-servers
        statements:
          statement:
            - name: private
              conditions: {match-prefix-set: {prefix-set: private-servers}}
              actions: {policy-result: reject-route}
            - name: others
              conditions: {match-prefix-set: {prefix-set: servers}}
              actions: {policy-result: accept-route}
      - name: to-isis
        statements:
          statement:
            - name: customers
              conditions: {match-prefix-set: {prefix-set: customers}}
              actions: {set-metric: {metric: 100}, policy-result: accept-route}
            - name: servers
              conditions: {call-policy: public-servers}
              actions: {set-metric: {metric: 500}, policy-result: accept-route}
      - name: from-isis
        statements:
          statement:
            - name: unwanted
              conditions: {match-tag-set: {tag-set: unwanted}}
              actions: {policy-result: reject-route}
routing:
  control-plane-protocols:
    control-plane-protocol:
      - type: static
        name: edge
        static-routes:
          ipv4:
            route:
              - {destination-prefix: 198.51.100.0/25, next-hop: {special-next-hop: blackhole}}
              - {destination-prefix: 203.0.113.0/24, next-hop: {special-next-hop: blackhole}}
              - {destination-prefix: 203.0.113.64/26, next-hop: {special-next-hop: blackhole}}
      - type: isis
        name: core
        isis:
          area-address: ["49.0001"]
          level-type: level-2
          redistribute:
            source: {protocol: static}
          apply-policy:
            export-policy: [to-isis]
            import-policy: [from-isis]
            default-import-policy: accept-route
          interfaces:
            interface:
              - {name: lo, passive: true}
              - {name: eth1, interface-type: point-to-point}
