# IS-IS with SRv6: a compressed locator, TI-LFA and micro-loop avoidance.
interfaces:
  interface:
    - name: lo
      type: softwareLoopback
      ipv6: {address: {ip: "2001:db8::1", prefix-length: 128}}
    - {name: eth1, type: ethernetCsmacd}
    - {name: eth2, type: ethernetCsmacd}
routing:
  segment-routing:
    srv6:
      enable: true
      encapsulation: {source-address: "2001:db8::1"}
      locators:
        locator:
          - name: default
            enable: true
            format: srv6-sid-fmt-cnext-3216
            prefix: {address: "fc00:0:1::", length: 48}
  control-plane-protocols:
    control-plane-protocol:
      - type: isis
        name: core
        isis:
          system-id: 0000.0000.0001
          area-address: "49.0001"
          level-type: level-2
          srv6-cfg: {enable: true, default-locator: true, persistent-end-x-sid: true}
          fast-reroute: {srv6-ti-lfa: {enable: true}}
          micro-loop-avoidance: {srv6-enable: true}
          interfaces:
            interface:
              - name: lo
              - {name: eth1, interface-type: point-to-point}
              - {name: eth2, interface-type: point-to-point}
