# IS-IS with SRv6: a compressed locator, TI-LFA and micro-loop avoidance.
interfaces:
  lo:
    ipv6/address: 2001:db8::1/128

routing/segment-routing/srv6:
  enable: true
  encapsulation/source-address: "2001:db8::1"
  locators:
    default:
      enable: true
      format: srv6-sid-fmt-cnext-3216
      prefix: {address: "fc00:0:1::", length: 48}

isis core:
  net: 49.0001.0000.0000.0001.00
  level-type: level-2
  srv6-cfg: {enable: true, default-locator: true, persistent-end-x-sid: true}
  fast-reroute/srv6-ti-lfa: true
  micro-loop-avoidance/srv6-enable: true
  interface-defaults:
    interface-type: point-to-point
  interfaces: [lo, eth1, eth2]
