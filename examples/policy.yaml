# An edge router with route policy: it gives IS-IS some of its static routes, at two metrics, and does not install
# the routes that other routers have tagged 666.
interfaces:
  lo:
    ipv4/address: 192.0.2.1/32
  eth1:
    ipv4/address: 10.0.1.1/24

routing-policy:
  defined-sets:
    # Each prefix is followed by the shortest and the longest length that match.
    prefix-sets:
      customers ipv4:
        prefixes: [198.51.100.0/24 24 26]
      servers ipv4:
        prefixes: [203.0.113.0/24 24 32]
      private-servers ipv4:
        prefixes: [203.0.113.64/26 26 26]
    tag-sets:
      unwanted: {tag-value: [666]}
  policy-definitions:
    # A prefix set has no exceptions, so a list that has some is a small policy, for others to call.
    public-servers:
      statements:
        - name: private
          conditions/match-prefix-set/prefix-set: private-servers
          actions/policy-result: reject-route
        - name: others
          conditions/match-prefix-set/prefix-set: servers
          actions/policy-result: accept-route
    to-isis:
      statements:
        - name: customers
          conditions/match-prefix-set/prefix-set: customers
          actions: {set-metric/metric: 100, policy-result: accept-route}
        - name: servers
          conditions/call-policy: public-servers
          actions: {set-metric/metric: 500, policy-result: accept-route}
    from-isis:
      statements:
        - name: unwanted
          conditions/match-tag-set/tag-set: unwanted
          actions/policy-result: reject-route

static edge:
  ipv4:
    198.51.100.0/25: {next-hop/special-next-hop: blackhole}
    203.0.113.0/24: {next-hop/special-next-hop: blackhole}
    203.0.113.64/26: {next-hop/special-next-hop: blackhole}

isis core:
  area-address: "49.0001"
  level-type: level-2
  redistribute/source: [static]
  apply-policy:
    export-policy: [to-isis]
    import-policy: [from-isis]
    default-import-policy: accept-route
  interfaces:
    lo: {passive: true}
    eth1: {interface-type: point-to-point}
