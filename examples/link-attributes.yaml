# What a router says of its links, and one Flexible Algorithm that uses it: the lowest TE metric, and never the satellite.
routing:
  router-id: 10.255.0.1
  admin-groups: {leased: 0, satellite: 1}
  segment-routing/sr-mpls/bindings/connected-prefix-sid-map:
    10.255.0.1/32: 1
    10.255.0.1/32 128: 2001

interfaces:
  lo:
    ipv4/address: 10.255.0.1/32
  eth1: {te-metric: 10, admin-groups: [leased], srlgs: [7], bandwidth: 10000, delay: 1500}
  eth2: {te-metric: 500, admin-groups: [satellite], bandwidth: 50, delay: 270000}

isis core:
  net: 49.0001.0000.0000.0001.00
  level-type: level-2
  segment-routing: true
  # No router here needs the legacy encoding.
  isis-link-attr/app-specific:
  flex-algo:
    128: {metric-type: te, exclude: [satellite]}
  interface-defaults: {interface-type: point-to-point}
  interfaces:
    lo:
    eth1:
      # Flexible Algorithm alone sees another TE metric on this link.
      isis-asla: {flex-algo-app: {te-metric: 25}}
    eth2:
