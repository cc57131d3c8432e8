//go:build kernel

package mpls

import (
	"fmt"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// frrFlexAlgos has FRR follow segue's definition of 128, and define 129 itself. Blue needs the extended form of the groups.
const frrFlexAlgos = `
affinity-map red bit-position 0
affinity-map blue bit-position 40
interface to-s1
 link-params
  affinity blue
 exit-link-params
interface to-s3
 link-params
  affinity blue
 exit-link-params
interface to-s4
 link-params
  affinity red
 exit-link-params
router isis 1
 mpls-te on
 mpls-te router-address 10.255.0.2
 flex-algo 128
  dataplane sr-mpls
 exit
 flex-algo 129
  dataplane sr-mpls
  advertise-definition
  affinity include-any blue
 exit
 segment-routing prefix 10.255.0.2/32 algorithm 128 index 2002
 segment-routing prefix 10.255.0.2/32 algorithm 129 index 4002`

// The red links are short cuts, so each router takes the long way only if it has read the others' colours:
// f2 would go back through s1, and s3 through f2. FRR 10.3 computes Flexible Algorithms only in level 1.
//
//	s1 -- f2 -- s3 -- s4      s1 and f2 each have a red link to s4 too.
func TestFlexibleAlgorithmsCrossFRR(t *testing.T) {
	l := up(t, `
flex-algo: {128: {exclude: [red]}, 129: {advertise-definition: false}}
every-router: {level: level-1}
routers: {s1: , f2: {external: true, srgb: 30000-37999}, s3: , s4: }
links: [{ends: s1 s4, colours: red}, {ends: f2 s4, colours: red}, s1 f2, f2 s3, {ends: s3 s4, metric: 30}]`)
	frr := l.StartFRR10("f2", "isisd")
	frr.Configure(l.FRRISISConfig("f2", labtest.FRR{}))
	frr.Configure(frrFlexAlgos)

	for _, end := range [][2]string{{"s1", "to-f2"}, {"s3", "to-f2"}, {"s3", "to-s4"}, {"s4", "to-s3"}} {
		l.Run(end[0], "segue set", "/interfaces/interface[name="+end[1]+"]/admin-groups", "40")
	}
	// Both encodings must do.
	l.Run("s3", "segue set", topology.ISIS.Path()+"/isis-link-attr", "{app-specific: }")

	// No IGP knows these addresses, so only a label can take a packet there.
	steer := func(from, to, address, nextHop string, algorithm int) {
		prefix := address + "/32"
		l.Run(to, "ip route add local", prefix, "dev", "lo")
		setStatic(l, from, "ipv4", prefix, fmt.Sprintf("{algorithm: %d, next-hop: {next-hop-address: %q}}", algorithm, nextHop))
	}
	steer("s1", "s4", "192.0.2.128", "10.255.0.4", 128)
	steer("s4", "s1", "192.0.2.129", "10.255.0.1", 129)
	steer("s4", "f2", "192.0.2.2", "10.255.0.2", 128)

	l.Carries(addr("10.255.0.4"), "s1 -ip-> s4")
	l.Carries(addr("192.0.2.128"), "s1 -32004-> f2 -18004-> s3 -ip-> s4")
	l.Carries(addr("192.0.2.129"), "s4 -20001-> s3 -34001-> f2 -ip-> s1")
	l.Carries(addr("192.0.2.2"), "s4 -18002-> s3 -ip-> f2")
	l.Expect("s3", "segue show flex-algo detail", `include any of 40 \(from f2`, `f2 to s4: it is in red`)

	// FRR follows a change of segue's colours.
	l.Run("s1", "segue delete /interfaces/interface[name=to-s4]/admin-groups")
	l.Expect("f2", "ip -M route", `^32004 as to 18004 .* dev to-s1`)
}
