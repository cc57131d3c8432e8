# One router keeps two customers apart, each of which has two sites. The kernel needs the module vrf.
every-router: {sr: false}
routers:
  edge:
    vrfs:
      red: {protocol: ospfv2}
      blue:
  red1: {protocol: ospfv2}
  red2: {protocol: ospfv2}
  blue1:
  blue2:
links:
  - {ends: edge red1, vrf: red}
  - {ends: edge red2, vrf: red}
  - {ends: edge blue1, vrf: blue}
  - {ends: edge blue2, vrf: blue}
