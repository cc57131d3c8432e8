//go:build kernel

package labtest

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

// BIRD is extra settings for BIRD's OSPF.
type BIRD struct {
	Areas     map[string]string // by ID
	Interface [2]string         // by family
	Static    [2]string         // routes to export as external, by family
	BFD       string            // the settings of its BFD, which it then has with every neighbour
	Restart   bool              // It restarts gracefully when told to.
	Recover   bool              // This run follows such a restart.
	Events    bool              // It logs each change of a neighbour and each new LSA, to the router's file bird.log.
}

// StartBIRD runs BIRD's OSPF with what the lab would have given segue.
func (l *Lab) StartBIRD(router string, extra BIRD) *os.Process {
	l.t.Helper()
	r := l.Router(router)
	var config strings.Builder
	fmt.Fprintf(&config, "log stderr { warning, error, fatal };\nrouter id %s;\nprotocol device {}\n", r.Loopback(inet.IPv4))
	if extra.Events {
		fmt.Fprintf(&config, "log %q all;\ndebug protocols { events };\n", l.File(router, "bird.log"))
	}
	if extra.BFD != "" {
		fmt.Fprintf(&config, "protocol bfd { %s }\n", extra.BFD)
		extra.Interface = [2]string{extra.Interface[0] + " bfd on;", extra.Interface[1] + " bfd on;"}
	}
	for _, family := range r.Families() {
		extra.writeProtocols(&config, r, family)
	}
	file := l.File(router, "bird.conf")
	l.Must(os.WriteFile(file, []byte(config.String()), 0o644))

	args := []string{"-f", "-c", file, "-s", l.File(router, "bird.ctl")}
	if extra.Recover {
		args = append(args, "-R")
	}
	return l.Spawn(router, testenv.Tool(l.t, "/usr/sbin/bird"), args...)
}

// writeProtocols configures one family's kernel, static and OSPF protocols.
func (b BIRD) writeProtocols(config *strings.Builder, r *topology.Router, family inet.Family) {
	restart := ""
	if b.Restart {
		restart = "graceful restart on;"
	}
	export := "none"
	if b.Static[family] != "" {
		export = "where source = RTS_STATIC"
	}
	version := 2
	if family == inet.IPv6 {
		version = 3
	}

	fmt.Fprintf(config, "protocol kernel { %s { export where source != RTS_STATIC; }; merge paths on; %s }\n", family, restart)
	fmt.Fprintf(config, "protocol static { %s; %s }\n", family, b.Static[family])
	fmt.Fprintf(config, "protocol ospf v%d ospfv%[1]d {\n %s { export %s; };\n%s", version, family, export, restart)
	for i, area := range r.Areas() {
		fmt.Fprintf(config, " area %s {\n %s\n", area, b.Areas[area.String()])
		if i == 0 {
			config.WriteString(birdLoopback(r, family))
		}
		for _, end := range r.Ends {
			if end.Link.Area == area {
				config.WriteString(birdInterface(end, b.Interface[family]))
			}
		}
		config.WriteString(" };\n")
	}
	config.WriteString("}\n")
}

func birdLoopback(r *topology.Router, family inet.Family) string {
	if family == inet.IPv4 {
		return "  interface \"lo\" { stub; };\n"
	}
	// In OSPFv3 BIRD ignores an interface without a link-local address.
	return fmt.Sprintf("  stubnet %s/128;\n", r.Loopback(family))
}

func birdInterface(end *topology.End, extra string) string {
	kind := "ptp"
	if end.Link.LAN {
		kind = "broadcast"
	}
	return fmt.Sprintf("  interface %q { type %s; cost %d; hello 2; dead 8; wait 8; retransmit 2; %s };\n",
		end.Interface, kind, end.Metric, extra)
}

// Birdc returns the start of a command line that asks a router's BIRD.
func (l *Lab) Birdc(router string) string { return "/usr/sbin/birdc -s " + l.File(router, "bird.ctl") }

// SameOSPFDatabase waits until BIRD and segue hold the same instances of all LSAs of area and AS scope.
func (l *Lab) SameOSPFDatabase(segue, bird string, protocol topology.Protocol) {
	l.t.Helper()
	l.Eventually(func() error {
		ours, err := l.segueLSAs(segue, protocol)
		if err != nil {
			return err
		}
		if theirs := l.birdLSAs(bird, protocol); len(ours) == 0 || !slices.Equal(ours, theirs) {
			return fmt.Errorf("%s has %q and %s has %q", segue, ours, bird, theirs)
		}
		return nil
	})
}

// segueLSAs lists the LSAs of area and AS scope in order, each as "ID router sequence checksum".
func (l *Lab) segueLSAs(router string, protocol topology.Protocol) (lsas []string, err error) {
	type row struct {
		Protocol, Interface string
		ID                  string `json:"ls_id"`
		Router              string `json:"advertising_router"`
		Sequence, Checksum  uint32
	}
	rows, err := lab.View[[]row](l.t.Context(), l.Lab, router, "ospf database")
	for _, lsa := range rows {
		if lsa.Protocol == string(protocol) && lsa.Interface == "" {
			lsas = append(lsas, fmt.Sprintf("%s %s %08x %04x", lsa.ID, lsa.Router, lsa.Sequence, lsa.Checksum))
		}
	}
	slices.Sort(lsas)
	return lsas, err
}

// birdLSAs is segueLSAs for BIRD. The list is empty while BIRD does not answer.
func (l *Lab) birdLSAs(router string, protocol topology.Protocol) (lsas []string) {
	output, _ := l.Try(router, l.Birdc(router), "show", "ospf", "lsadb", string(protocol))
	output, _, _ = strings.Cut(output, "\nLink ") // Those of link scope come last.
	for line := range strings.Lines(output) {
		fields := strings.Fields(line)
		if len(fields) != 6 {
			continue
		}
		id, advertiser, sequence, checksum := fields[1], fields[2], fields[3], fields[5]
		if strings.Contains(id, ".") {
			lsas = append(lsas, id+" "+advertiser+" "+sequence+" "+checksum)
		}
	}
	slices.Sort(lsas)
	return lsas
}
