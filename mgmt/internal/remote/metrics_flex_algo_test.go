package remote

import "testing"

func TestMetricsOfFlexibleAlgorithms(t *testing.T) {
	b := start(t, setting{topology: `
flex-algo: {128: {exclude: [red]}}
every-link: {isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}}
links: [r1 r2, r2 r3, r3 r1, r3 r4, {ends: r4 r5, colours: red}]`})
	fetch := fetcher(t, b)
	// Each router has two loopbacks. r5 is behind the red link.
	fetch("/metrics", `^segue_flex_algo_active{algorithm="128",instance_name="main",protocol="isis"} 1$`,
		`^segue_flex_algo_routers{.*} 5$`, `^segue_flex_algo_unreachable_routers{.*} 1$`, `^segue_flex_algo_pruned_links{.*} 2$`,
		`^segue_flex_algo_destinations{.*} 6$`, `^segue_flex_algo_protected_destinations{.*} 6$`,
		`^segue_flex_algo_computations_total{.*} [1-9]`)

	b.set(isisPath+"/isis-flex-algo/flex-algo[algo-number=129]/advertise-definition", "false")
	fetch("/metrics", `^segue_flex_algo_active{algorithm="128".*} 1$`, `^segue_flex_algo_active{algorithm="129".*} 0$`)
}
