//go:build kernel

package kernel

import (
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"regexp"
	"testing"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/internal/dataplane/planetest"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/spf/inet"
)

// These tests run the kernel's data plane by itself, in a namespace x that has no daemon. iproute2 is the judge.

// upBareHost makes the namespace, with the interfaces that package planetest routes through.
func upBareHost(t *testing.T) *labtest.Lab {
	l := labtest.Up(t, "routers: {x: {external: true}}")
	for _, exit := range []inet.Exit{planetest.ExitA, planetest.ExitB} {
		l.Run("x", fmt.Sprintf("ip link add port%d index %[1]d up type veth peer peer%[1]d", exit.Index))
		l.Run("x", fmt.Sprintf("ip link set peer%d up", exit.Index))
		l.Run("x", fmt.Sprintf("ip address add %s/24 dev port%d", exit.Gateway.Prev(), exit.Index))
	}
	return l
}

// realTable is one routing table of x. It implements planetest.Host.
type realTable struct {
	lab *labtest.Lab
	id  dataplane.TableID
}

// confinedPlane runs in x. Its sockets are there wherever it runs, but sysctls and devices go by the thread.
type confinedPlane struct {
	dataplane.Plane
	lab *labtest.Lab
}

func (p confinedPlane) Run(ctx context.Context) {
	p.lab.Must(p.lab.In("x", func() error {
		p.Plane.Run(ctx)
		return nil
	}))
}

func (r realTable) Open() dataplane.Plane {
	plane := confinedPlane{lab: r.lab}
	r.lab.Must(r.lab.In("x", func() (err error) {
		plane.Plane, err = kernel.Open(r.id, slog.New(slog.DiscardHandler))
		return err
	}))
	return plane
}

func (r realTable) AddForeign(prefix netip.Prefix) {
	r.lab.Run("x", fmt.Sprintf("ip route add blackhole %s table %d metric 100", prefix, r.id))
}

var viaPattern = regexp.MustCompile(`via (\S+)`)

func (r realTable) Gateways(prefix netip.Prefix) (gateways []netip.Addr) {
	// The command fails for a table that has never had a route, and then names no gateway.
	output, _ := r.lab.Try("x", fmt.Sprintf("ip route show %s table %d proto isis metric 20", prefix, r.id))
	for _, match := range viaPattern.FindAllStringSubmatch(output, -1) {
		gateways = append(gateways, netip.MustParseAddr(match[1]))
	}
	return gateways
}

func TestTheKernelPlaneKeepsTheContract(t *testing.T) {
	t.Parallel()
	for _, id := range []dataplane.TableID{dataplane.MainTable, 100_000} {
		t.Run(fmt.Sprint("table ", id), func(t *testing.T) {
			planetest.Run(t, func(t *testing.T) planetest.Host { return realTable{upBareHost(t), id} })
		})
	}
}

// The kernel's messages give every table above 255 as 252, and 510 has the low byte of the main table.
func TestPlanesOfTwoTablesLeaveEachOtherAlone(t *testing.T) {
	t.Parallel()
	const main = dataplane.MainTable
	for _, pair := range [][2]dataplane.TableID{{main, 100}, {main, 510}, {510, main}, {1000, 1256}, {252, 1000}} {
		t.Run(fmt.Sprint(pair), func(t *testing.T) {
			l := upBareHost(t)
			planetest.RunTablesApart(t, realTable{l, pair[0]}, realTable{l, pair[1]})
		})
	}
}

func TestAPlaneHearsOfChangesToItsTable(t *testing.T) {
	t.Parallel()
	l := upBareHost(t)
	d := planetest.Start(t, realTable{l, 100_000})
	ipv6 := planetest.Route("fd00:1::/64")
	ipv6.Route.Local = true
	ipv6.Route.Special = rib.Blackhole
	d.Install(planetest.Route("10.1.0.0/16", planetest.ExitA), ipv6)

	l.Run("x", "ip route delete 10.1.0.0/16 table 100000")
	d.Await("after someone has deleted it", "10.1.0.0/16", planetest.ExitA)
	l.Run("x", "ip -6 route delete fd00:1::/64 table 100000")
	l.Expect("x", "ip -6 route show table 100000", `^blackhole fd00:1::/64 .*proto isis`)

	d.Stop()
	l.Expect("x", "ip route show table all", `!proto isis`)
}
