//go:build kernel

package kernel

import (
	"net"
	"os"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
)

func TestSTAMPRunsOnlyWhereItIsTurnedOn(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
routers: {r1: {protocol: ospfv3}, r2: {protocol: ospfv3 ospfv2}, r3: {protocol: ospfv2}}
links: [r1 r2, r2 r3]`)
	l.Run("r1", "segue set interface to-r2 stamp sender")
	l.Run("r3", "segue set interface to-r2 stamp sender")
	l.Run("r2", "segue set interface to-r1 stamp reflector")
	l.Expect("r1", "segue show delay -o json", `"address": "fe80:`, `"advertised_microseconds": \d+`, `!reason`)
	l.Expect("r3", "segue show delay", `10.0.2.1: the neighbour has no reflector on that port`)

	// Another program has the port on the second link, and then lets go of it.
	var rival net.PacketConn
	l.Must(l.In("r2", func() (err error) {
		rival, err = net.ListenPacket("udp4", ":5000")
		return err
	}))
	l.Run("r2", "segue set interface to-r3 stamp reflector enabled true port 5000")
	l.Run("r3", "segue set interface to-r2 stamp sender port 5000")
	l.Expect("r2", "segue show summary", `the reflector cannot listen on UDP port 5000: address already in use`)
	l.Must(rival.Close())
	l.Expect("r3", "segue show delay -o json", `"advertised_microseconds": \d+`, `!reason`)

	l.Run("r2", "segue delete interface to-r1 stamp")
	l.Run("r2", "segue delete interface to-r3 stamp")
	l.Expect("r2", "ss -uan", `!:862 `, `!:5000 `)
}

func TestAMeasuredDelayOutlastsTheDaemon(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [{ends: r1 r2, unnumbered: true}]")
	l.Run("r2", "segue set interface to-r1 stamp reflector")
	l.Run("r1", "segue set interface to-r2 stamp sender")
	l.Expect("r1", "cat "+l.File("r1", "state")+"/restart.json", `"min": \d+`)

	// With no reflector, the new daemon can only have the delay from the old one.
	l.Must(l.Stop(os.Kill, "r1"))
	l.Run("r2", "segue delete interface to-r1 stamp")
	l.Must(l.Start(t.Context(), "r1"))
	l.Expect("r1", "segue show delay -o json", `"advertised_microseconds": \d+`, `has no reflector`)
}
