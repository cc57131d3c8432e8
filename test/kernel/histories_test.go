//go:build kernel

package kernel

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/testing/labtest"
)

// These tests hold what is followed by notifications equal to a full read, over random histories of a real kernel.

// expand replaces each {a|b|c} in a command by one of its choices.
func expand(random *rand.Rand, command string) string {
	for {
		before, rest, found := strings.Cut(command, "{")
		if !found {
			return command
		}
		list, after, _ := strings.Cut(rest, "}")
		choices := strings.Split(list, "|")
		command = before + choices[random.IntN(len(choices))] + after
	}
}

// playHistory runs bursts of random commands of ip in x, of which the kernel refuses many, and after each waits for check.
func playHistory(l *labtest.Lab, seed uint64, bursts int, commands []string, check func() error) {
	random := rand.New(rand.NewPCG(seed, 0))
	var history []string
	for range bursts {
		var burst []string
		for range 1 + random.IntN(4) {
			burst = append(burst, expand(random, commands[random.IntN(len(commands))]))
		}
		history = append(history, burst...)
		_, _ = l.Try("x", "sh -c", "echo '"+strings.Join(burst, "\n")+"' | ip -force -batch -")
		l.Eventually(func() error {
			if err := check(); err != nil {
				return fmt.Errorf("%w, after\n%s", err, strings.Join(history, "\n"))
			}
			return nil
		})
	}
}

// foreignSet is the sum of a plane's reports.
type foreignSet struct {
	t        *testing.T
	mutex    sync.Mutex
	prefixes map[netip.Prefix]bool
}

func (s *foreignSet) report(change dataplane.ForeignChange) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	before := len(s.prefixes)
	for _, prefix := range change.Removed {
		delete(s.prefixes, prefix)
	}
	for _, prefix := range change.Added {
		s.prefixes[prefix] = true
	}
	if len(s.prefixes) != before+len(change.Added)-len(change.Removed) {
		s.t.Errorf("%v is partly no news", change)
	}
}

func (s *foreignSet) list() []netip.Prefix {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.SortedFunc(maps.Keys(s.prefixes), netip.Prefix.Compare)
}

func TestForeignRoutesAreFollowedThroughAnyHistory(t *testing.T) {
	t.Parallel()
	const (
		verb    = "route {add|append|prepend|replace|replace|del|del|del} "
		ipv4    = verb + "{0.0.0.0/0|192.0.2.0/24|192.0.2.0/25} metric {20|100|100} {|||proto bgp|proto kernel|mtu 1400} "
		ipv6    = verb + "{::/0|2001:db8::/48|2001:db8::/64} metric {20|100|100} "
		gateway = "{via 10.8.1.2 dev eth1|via 10.8.1.3 dev eth1|via 10.8.2.2 dev eth2}"
		local   = "via {fe80::2|fe80::3} dev {eth1|eth2}"

		deleteAny = "route del {0.0.0.0/0|192.0.2.0/24|192.0.2.0/25|::/0|2001:db8::/48|2001:db8::/64}"
	)
	routes := []string{
		ipv4 + gateway, ipv4 + gateway + " src 10.8.2.1", ipv4 + "nexthop " + gateway + " nexthop " + gateway,
		ipv4 + "nhid {1|2|3}",
		ipv6 + local, ipv6 + local, ipv6 + "dev {eth1|eth2}", ipv6 + "nexthop " + local + " nexthop " + local,
		ipv6 + "nhid {4|5|6}",
		verb + "blackhole {192.0.2.0/24|2001:db8::/48} metric 100",
		deleteAny, deleteAny,
	}
	// Any reading hides an earlier mistake. So the first part of a history has only routes, few prefixes and many deletions.
	crowded := []string{
		"route {append|prepend|replace} 192.0.2.0/24 metric 100 " + gateway, "route del 192.0.2.0/24",
		"route {append|replace} 2001:db8::/48 metric 100 {dev eth1|dev eth2|via fe80::2 dev eth1|via fe80::3 dev eth1}",
		"route del 2001:db8::/48 {|via fe80::2|via fe80::3}",
	}
	commands := slices.Concat(routes, routes, routes, []string{
		"nexthop replace id {1|2} " + gateway, "nexthop replace id 3 group {1|2|1/2}",
		"nexthop replace id {4|5} " + local, "nexthop replace id 6 group {4|5|4/5}", "nexthop del id {1|2|3|4|5|6}",
		"link set {eth1|eth2|far1|far2} {up|up|down}", "link set eth1 up\nlink set eth2 up\nlink set far1 up\nlink set far2 up",
		"address {add|add|del} {10.8.1.1/24 dev eth1|10.8.2.1/24 dev eth2}",
	})

	var listed []netip.Prefix
	for _, text := range []string{"0.0.0.0/0", "192.0.2.0/24", "::/0", "2001:db8::/48"} {
		listed = append(listed, netip.MustParsePrefix(text))
	}
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			interest := dataplane.Interest{Prefixes: listed}
			if seed%2 == 1 {
				interest = dataplane.Interest{Others: func(netip.Prefix) bool { return true }}
			}
			l := labtest.Up(t, "routers: {x: {external: true}}")
			l.Run("x", "sh -ec", fmt.Sprintf(`
				echo %d >/proc/sys/net/ipv4/nexthop_compat_mode
				echo %[1]d >/proc/sys/net/ipv6/route/skip_notify_on_dev_down
				for i in 1 2; do
					ip link add eth$i index 20$i up type veth peer far$i
					ip link set far$i up; ip address add 10.8.$i.1/24 dev eth$i
				done`, seed/2))

			// The second plane runs only at the end, and so knows nothing but what it is made to read.
			follower, reader := realTable{l, dataplane.MainTable}.Open(), realTable{l, dataplane.MainTable}.Open()
			followed := &foreignSet{t: t, prefixes: map[netip.Prefix]bool{}}
			read := &foreignSet{t: t, prefixes: map[netip.Prefix]bool{}}
			follower.WatchForeign(interest, followed.report)
			ctx, stop := context.WithCancel(t.Context())
			var running sync.WaitGroup
			running.Go(func() { follower.Run(ctx) })
			defer running.Wait()
			defer reader.Run(ctx)
			defer stop()

			check := func() error {
				reader.WatchForeign(interest, read.report)
				if got, want := followed.list(), read.list(); !slices.Equal(got, want) {
					return fmt.Errorf("it has %v, not %v", got, want)
				}
				return nil
			}
			playHistory(l, seed, 100, crowded, check)
			playHistory(l, seed, 200, commands, check)
		})
	}
}

func TestInterfacesAreFollowedThroughAnyHistory(t *testing.T) {
	t.Parallel()
	const name = "{a|b|c|d}"
	commands := []string{
		"link add " + name + " up type veth peer " + name, "link add " + name + " up type bridge", "link del " + name,
		"link set " + name + " {up|up|down|mtu 1400|mtu 1000|mtu 1500|nomaster}", "link set " + name + " master " + name,
		"link set " + name + " name " + name,
		"address {add|add|del} {10.8.1.1/24|10.8.1.2/24|10.9.0.1/16} dev " + name,
		"address {add|replace|del} {fd08::1/64|fd08::2/64|fe80::1/64} dev " + name + " {|preferred_lft 0}",
	}
	configs := []iface.Config{
		{Name: "a", Enabled: true, Routed: true, Addresses: []netip.Prefix{netip.MustParsePrefix("10.8.1.1/24")}},
		{Name: "b", Enabled: true},
	}
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			l := labtest.Up(t, "routers: {x: {external: true}}")
			l.Run("x", "sh -c", "echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad")
			var h *host.Host
			var watcher host.Watcher
			l.Must(l.In("x", func() (err error) {
				h, err = host.Open(filepath.Join(t.TempDir(), "host.json"), slog.New(slog.DiscardHandler))
				if err == nil {
					watcher, err = host.NewWatcher()
				}
				return err
			}))
			defer watcher.Close()
			events := mailbox.New[host.Event]()
			events.Put(host.Event{})
			go watcher.Run(func(event host.Event) { events.Put(event) })

			var followed iface.Inventory
			playHistory(l, seed, 100, commands, func() error {
				return l.In("x", func() error {
					if err := followEvents(h, configs, events.Take(), &followed); err != nil {
						return err
					}
					return compareWithSurvey(&followed)
				})
			})
		})
	}
}

// followEvents reads all the interfaces only when the host asks for that.
func followEvents(h *host.Host, configs []iface.Config, events []host.Event, followed *iface.Inventory) error {
	var indexes []int
	for _, event := range events {
		indexes = append(indexes, event.Index)
		if event.Kind == host.LinkDeleted {
			h.Forget(event.Index)
		}
	}
	if !slices.Contains(indexes, 0) {
		if changes, err := h.SyncLinks(indexes); err == nil {
			for _, change := range changes {
				followed.Apply(change)
			}
			return nil
		}
	}
	table, err := h.Sync(configs, host.Settings{})
	*followed = iface.NewInventory(table)
	return err
}

func compareWithSurvey(followed *iface.Inventory) error {
	ports, err := host.Survey()
	var table iface.Table
	for _, port := range ports {
		table = append(table, port.Interface)
	}
	if err == nil && len(followed.ChangesTo(table)) > 0 {
		return fmt.Errorf("it has %v, not %v", followed.Table(), table)
	}
	if a := followed.Named("a"); a != nil && !a.HasAddress(netip.MustParseAddr("10.8.1.1")) {
		return fmt.Errorf("the configured address is not among %v", a.Addresses)
	}
	return err
}
