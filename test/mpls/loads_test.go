//go:build kernel

package mpls

import (
	"encoding/json"
	"fmt"
	"math"
	"net"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/spf/inet"
)

// A demand of one bit a second is played as one packet, of a flow of its own.
var playedDemands = []struct {
	from, to string
	packets  int
}{{"r1", "r5", 2000}, {"r5", "r2", 600}, {"r2", "r3", 1000}}

const playedSize = 1000

func TestEBPFCountersAgreeWithPredictedLoads(t *testing.T) {
	t.Parallel()
	l := upWith(t, router.EBPFPlane, "links: [r1 r2, r1 r3, r2 r4, r3 r4, r4 r5]")
	var csv []byte
	for _, d := range playedDemands {
		csv = fmt.Appendf(csv, "%s,%s,%d bps\n", d.from, d.to, d.packets)
	}
	l.Expect("r1", "segue show route 10.255.0.5", `to-r2.* 16005`, `to-r3.* 16005`)
	var report struct {
		Traffic struct {
			Links []struct {
				From, To string
				Loads    map[string]float64
			}
		}
	}
	answer := l.Run("r1", "segue whatif -o json --fail link:r3-r4 --demands", testenv.Write(t, "demands.csv", csv))
	l.Must(json.Unmarshal([]byte(answer), &report))

	compare := func(stage string) {
		l.Eventually(func() error {
			counted := playDemands(l)
			for _, link := range report.Traffic.Links {
				counted[link.From+" "+link.To] -= link.Loads[stage]
			}
			// The hash divides 2,000 flows with a standard deviation of 22.
			for direction, excess := range counted {
				if math.Abs(excess) > 120 {
					return fmt.Errorf("%s, %s carries %.0f packets more than is predicted", stage, direction, excess)
				}
			}
			return nil
		})
	}
	compare("now")
	l.Run("r3", "ip link set to-r4 down")
	compare("converged")
}

// playDemands sends the packets, and returns how many the interfaces have counted from each router to each neighbour.
func playDemands(l *labtest.Lab) (packets map[string]float64) {
	packets = map[string]float64{}
	count := func(sign float64) {
		for _, r := range l.Routers {
			var links []struct {
				Name    string `json:"ifname"`
				Stats64 struct{ TX struct{ Bytes float64 } }
			}
			l.Must(json.Unmarshal([]byte(l.Run(r.Name, "ip -j -s link")), &links))
			for _, link := range links {
				var neighbor string
				if _, err := fmt.Sscanf(link.Name, "to-%s", &neighbor); err == nil {
					packets[r.Name+" "+neighbor] += sign * link.Stats64.TX.Bytes / playedSize
				}
			}
		}
	}

	count(-1)
	for _, d := range playedDemands {
		l.Must(l.In(d.from, func() error {
			socket, err := net.ListenUDP("udp4", nil)
			if err != nil {
				return err
			}
			defer socket.Close()
			const headers = 14 + 2 + 20 + 8 // with half a label, since some links have one and others not
			to := &net.UDPAddr{IP: l.Router(d.to).Loopback(inet.IPv4).AsSlice()}
			for flow := range d.packets {
				to.Port = 10_000 + flow
				_, _ = socket.WriteToUDP(make([]byte, playedSize-headers), to) // Until it has converged, there may be no route.
			}
			return nil
		}))
	}
	count(+1)
	return packets
}
