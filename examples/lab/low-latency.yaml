# A slice that follows measured delay. r1 sends 192.0.2.4 into it, and all else by the IGP's metric.
#
#     r1 --- r2 --- r4      shorter for the IGP, and faster until you slow it
#      `---- r3 ----'
flex-algo:
  128: {metric-type: delay}
links:
  - r1 r2
  - {ends: r2 r4, delay: 1ms}
  - {ends: r1 r3, metric: 20, delay: 5ms}
  - {ends: r3 r4, metric: 20, delay: 5ms}
routers:
  r1:
    config:
      interfaces:
        to-r2: &measured
          stamp:
            sender: {enabled: true, probe-interval: 100, measurement-interval: 1, advertisement-interval: 1, minimum-change: 2000}
            reflector: true
      static main:
        ipv4:
          192.0.2.4/32: {next-hop: 10.255.0.4, algorithm: 128}
  r2:
    config:
      interfaces: {to-r1: *measured}
  r3:
  r4:
    config:
      interfaces: {lo: {address: 192.0.2.4/32}}
