package remote

import "testing"

func TestMetricsCountReverseMetricsAndUnresolvedRoutes(t *testing.T) {
	b := start(t, setting{topology: `
protocol: isis ospfv2
every-link: {isis: {reverse-metric: {metric: 5}}, ospf: {lls: true, reverse-metric: {metric: 5}}}
links: [r1 r2]`})
	fetch := fetcher(t, b)
	b.set(isisPath+"/reverse-metric/enable-receive", "true")
	b.set("/routing/control-plane-protocols/control-plane-protocol[type=static][name=s]/static-routes/ipv4", `
route:
  - {destination-prefix: 192.0.2.0/25, recursive: true, next-hop: {next-hop-address: 10.255.0.2}}
  - {destination-prefix: 192.0.2.128/25, recursive: true, next-hop: {next-hop-address: 10.255.0.3}}`)

	const toR2 = `^segue_reverse_metrics{instance_name="main",interface="to-r2",`
	fetch("/metrics",
		toR2+`protocol="isis",state="sent"} 1$`,
		toR2+`protocol="isis",state="applied"} 1$`,
		toR2+`protocol="ospfv2",state="sent"} 1$`,
		toR2+`protocol="ospfv2",state="ignored"} 1$`,
		`^segue_unresolved_routes{instance_name="s",protocol="static"} 1$`)
}
