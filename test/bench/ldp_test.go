//go:build kernel

package bench

import (
	"flag"
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var fecs = flag.Int("fecs", 20_000, "FECs that LDP exchanges")

// BenchmarkLDP has a played peer open a session with a router that has the routes already. Each sends the other a label
// for every prefix. Only a kernel with MPLS can show them installed: on another, the daemons' work is measured.
func BenchmarkLDP(b *testing.B) {
	const prefixesOfEachRouter = 100
	n := generate(*fecs / prefixesOfEachRouter)
	n.prefixes = prefixesOfEachRouter
	s := setting{protocol: topology.ISIS, network: n}
	results := each(b, s, everyone[:2], (*trial).exchangeLabels)

	name := fmt.Sprintf("LDP with %d FECs: ", *fecs)
	of := func(measure func(labelOutcome) samples) map[string]samples { return pick(results, measure) }
	if linux.HasMPLS() {
		report(s, name+"exchanged and installed, ms", 0.333, of(func(o labelOutcome) samples { return o.latency }))
	}
	report(s, name+"to its last mapping, ms", 0, of(func(o labelOutcome) samples { return o.advertised }))
	report(s, name+"CPU, ms", 0, of(func(o labelOutcome) samples { return o.cpu }))
	report(s, name+"resident memory, MB", 1, of(func(o labelOutcome) samples { return o.memory }))
	report(s, name+"the part of that which LDP adds, MB", 1, of(func(o labelOutcome) samples { return o.added }))
}

type labelOutcome struct {
	outcome
	advertised samples // the milliseconds until the peer had all labels
	added      samples // the megabytes more than before LDP was started
}

// firstPlayedLabel is above those that either daemon gives out.
const firstPlayedLabel = 500_000

func (t *trial) exchangeLabels() (o labelOutcome, err error) {
	const sessions = 3
	before := t.memory()
	t.startLDP()
	if !t.settle(*patience) {
		return o, errTooSlow
	}

	peer := t.PlayLDP("gen")
	var addresses []netip.Addr
	for _, end := range t.Router("gen").Ends {
		addresses = append(addresses, end.Address.Addr())
	}
	var mappings []packet.Message
	for node := range t.network.edges {
		for nth := range t.network.prefixes {
			mappings = append(mappings, packet.Message{
				Type:     packet.LabelMapping,
				FECs:     []packet.FEC{packet.ForPrefix(netip.PrefixFrom(t.network.address(node, nth), 32))},
				Label:    mpls.Label(firstPlayedLabel + len(mappings)),
				HasLabel: true,
			})
		}
	}
	stream := append(peer.Opening(addresses...), peer.Encode(mappings...)...)

	for round := range sessions {
		conn := peer.Accept()
		if err := t.exchange(conn, stream, len(mappings), &o); err != nil {
			return labelOutcome{}, err
		}
		o.added = append(o.added, o.memory[round]-before)
		t.Must(conn.Close())
		if round < sessions-1 && !t.settle(*patience) {
			return o, errTooSlow
		}
	}
	return o, nil
}

// exchange times one session, from the peer's Initialization on.
func (t *trial) exchange(conn *labtest.LDPConnection, stream []byte, count int, o *labelOutcome) error {
	t.Must(conn.SetDeadline(time.Now().Add(*patience)))
	cpu := t.cpu()
	began := t.beginTiming(o.latency)
	go func() { _, _ = conn.Write(stream) }() // Reading fails too if this does.
	for missing := count; missing > 0; {
		messages, err := conn.Next()
		if err != nil {
			return fmt.Errorf("%w: %d mappings are missing: %w", errTooSlow, missing, err)
		}
		for _, m := range messages {
			if m.Type == packet.LabelMapping && played.Contains(m.FECs[0].Prefix.Addr()) {
				missing--
			}
		}
	}
	advertised := time.Now()
	if !t.settle(*patience) {
		return errTooSlow
	}

	o.advertised = append(o.advertised, milliseconds(advertised.Sub(began)))
	o.latency = append(o.latency, milliseconds(clock.Latest(advertised, t.lastChange()).Sub(began)))
	o.cpu = append(o.cpu, milliseconds(t.cpu()-cpu))
	o.memory = append(o.memory, t.memory())
	return t.checkInstalled(count)
}

// checkInstalled counts the kernel's routes and label entries that have the played labels. FRR need have only 99%.
func (t *trial) checkInstalled(count int) error {
	if !linux.HasMPLS() {
		return nil
	}
	if t.daemon != segue {
		count -= count / 100
	}
	for _, table := range []string{"ip route", "ip -f mpls route"} {
		output := t.Run("dut", "sh -c", table+` | grep -Eo '(mpls|as to) +[5-9][0-9]{5}' | sort -u | wc -l`)
		if installed, _ := strconv.Atoi(strings.TrimSpace(output)); installed < count {
			return fmt.Errorf("%w: %s has %d of the labels", errTooSlow, table, installed)
		}
	}
	return nil
}

// startLDP adds LDP to a running router, with a hold time that outlasts a busy daemon.
func (t *trial) startLDP() {
	first, second := t.Router("dut").Ends[0].Interface, t.Router("dut").Ends[1].Interface
	if t.daemon == segue {
		t.Run("dut", "segue set ldp interface", first)
		t.Run("dut", "segue set ldp interface", second)
		t.Run("dut", "segue set ldp discovery interfaces hello-holdtime 3000")
		return
	}

	id := t.Router("dut").Loopback(inet.IPv4)
	config := fmt.Sprintf(`mpls ldp
 router-id %s
 discovery hello holdtime 3000
 address-family ipv4
  discovery transport-address %[1]s
  session holdtime 3000
  interface %[2]s
  exit
  interface %[3]s
`, id, first, second)
	ldpd := t.StartFRR("dut", "ldpd", config, "--ctl_socket", t.File("dut", "frr"))
	t.daemons = append(t.daemons, ldpd)

	// ldpd is three processes.
	children, err := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", ldpd.Pid))
	t.Must(err)
	for field := range strings.FieldsSeq(string(children)) {
		pid, _ := strconv.Atoi(field)
		child, err := os.FindProcess(pid)
		t.Must(err)
		t.daemons = append(t.daemons, child)
	}
}
