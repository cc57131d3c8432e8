# A provider edge with two customers, who use the same addresses. The host makes the VRFs:
#
#   ip link add red up type vrf table 10;  ip link set eth1 master red
#   ip link add blue up type vrf table 20; ip link set eth2 master blue
interfaces:
  red:
    type: softwareLoopback
    ipv4/address: 192.0.2.1/32
  blue:
    type: softwareLoopback
    ipv4/address: 192.0.2.1/32
  eth1:
    ipv4/address: 10.0.1.1/24
  eth2:
    ipv4/address: 10.0.1.1/24

# Red runs OSPF, and is given the routes that BGP puts in its VRF.
ospfv2 red:
  vrf: red
  redistribute/source: [kernel]
  areas:
    0.0.0.0:
      interfaces:
        red:
        eth1: {interface-type: point-to-point}

# Blue has a static route.
static blue:
  vrf: blue
  ipv4:
    198.51.100.0/24: 10.0.1.2
