system/hostname: r4

interfaces:
  lo:
    ipv6/address: fd00::4/128
  eth1: # to r3
  eth2: # to r1

routing:
  router-id: 10.255.0.4
  segment-routing/srv6:
    enable: true
    encapsulation/source-address: fd00::4
    locators:
      default:
        enable: true
        format: srv6-sid-fmt-cnext-3216
        prefix: {address: "fc00:0:4::", length: 48}

isis main:
  net: 49.0001.0000.0000.0004.00
  level-type: level-2
  fast-reroute/srv6-ti-lfa: true
  interface-defaults: {interface-type: point-to-point}
  interfaces:
    lo:
    eth1:
    eth2: {metric: 50}
  srv6-cfg: {enable: true, default-locator: true}
