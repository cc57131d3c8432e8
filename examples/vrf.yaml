# A provider edge with two customers, who use the same addresses. The host makes the VRFs:
#
#   ip link add red up type vrf table 10;  ip link set eth1 master red
#   ip link add blue up type vrf table 20; ip link set eth2 master blue
interfaces:
  interface:
    - name: red
      type: softwareLoopback
      ipv4: {address: {ip: 192.0.2.1, prefix-length: 32}}
    - name: blue
      type: softwareLoopback
      ipv4: {address: {ip: 192.0.2.1, prefix-length: 32}}
    - name: eth1
      type: ethernetCsmacd
      ipv4: {address: {ip: 10.0.1.1, prefix-length: 24}}
    - name: eth2
      type: ethernetCsmacd
      ipv4: {address: {ip: 10.0.1.1, prefix-length: 24}}
routing:
  control-plane-protocols:
    control-plane-protocol:
      # Red runs OSPF, and is given the routes that BGP puts in its VRF.
      - type: ospfv2
        name: red
        vrf: red
        ospf:
          redistribute:
            source:
              - protocol: kernel
          areas:
            area:
              - area-id: 0.0.0.0
                interfaces:
                  interface:
                    - name: red
                    - {name: eth1, interface-type: point-to-point}
      # Blue has a static route.
      - type: static
        name: blue
        vrf: blue
        static-routes:
          ipv4:
            route:
              - {destination-prefix: 198.51.100.0/24, next-hop: {next-hop-address: 10.0.1.2}}
