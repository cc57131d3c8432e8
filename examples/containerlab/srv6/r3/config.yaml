system/hostname: r3

interfaces:
  lo:
    ipv6/address: fd00::3/128
  eth1: # to r2
  eth2: # to r4

routing:
  router-id: 10.255.0.3
  segment-routing/srv6:
    enable: true
    encapsulation/source-address: fd00::3
    locators:
      default:
        enable: true
        format: srv6-sid-fmt-cnext-3216
        prefix: {address: "fc00:0:3::", length: 48}

isis main:
  net: 49.0001.0000.0000.0003.00
  level-type: level-2
  fast-reroute/srv6-ti-lfa: true
  interface-defaults: {interface-type: point-to-point}
  interfaces: [lo, eth1, eth2]
  srv6-cfg: {enable: true, default-locator: true}
