package starter

import (
	"net/netip"
	"path/filepath"
	"testing"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
)

func newPort(name string, addresses ...string) host.Port {
	p := host.Port{Interface: iface.Interface{Name: name, Loopback: name == "lo", Ethernet: name != "lo", MAC: inet.MAC{5: 77}}}
	for _, a := range addresses {
		p.Addresses = append(p.Addresses, iface.AddressFrom(netip.MustParsePrefix(a)))
	}
	return p
}

// server returns the interfaces of a host that has one of every kind, and some with awkward names.
func server() []host.Port {
	management := newPort("eth0", "192.0.2.9/24")
	bridge := newPort("docker0", "172.17.0.1/16")
	member := newPort("veth1")
	tunnel := newPort("wg0")
	management.Uplink = true
	bridge.Bridge = true
	member.Member = true
	tunnel.Ethernet = false
	return []host.Port{
		newPort("lo", "127.0.0.1/8"), management, newPort("eth1", "10.0.1.0/31"), newPort("eth2", "10.0.2.1/24"),
		newPort(`#"{no`, "fe80::1/64"), bridge, member, tunnel, newPort("a\x1b[2J"),
	}
}

// tunnels returns a GRE tunnel, and the device that Linux makes beside the first.
func tunnels() []host.Port {
	ports := []host.Port{newPort("lo"), newPort("gre0"), newPort("gre1", "10.0.1.1/24")}
	for i := range ports[1:] {
		ports[1+i].Ethernet = false
		ports[1+i].MTU = 1476
		ports[1+i].GRE = &iface.GRE{}
	}
	ports[2].GRE.Remote = netip.MustParseAddr("192.0.2.2")
	return ports
}

func addresses(all ...string) (parsed []netip.Addr) {
	for _, a := range all {
		parsed = append(parsed, netip.MustParseAddr(a))
	}
	return parsed
}

func TestConfigurationFitsTheHostAndLoads(t *testing.T) {
	for name, c := range map[string]struct {
		ports   []host.Port
		options Options
		want    []string
	}{
		"nothing but lo": {
			ports: []host.Port{newPort("lo")},
			want:  []string{`router-id: 10.255.0.1\n`, "made up", "!kernel:"},
		},
		"no IPv4 address": {
			ports: []host.Port{newPort("lo"), newPort("eth1")},
			want:  []string{`router-id: 10.255.0.77\n`, "point-to-point"},
		},
		"loopbacks of its own": {
			ports: []host.Port{newPort("lo", "10.1.1.7/32", "10.1.1.3/32", "fd00::7/128")},
			want:  []string{`router-id: 10.1.1.7\n`, `start-sid: (100)?7}`, "!made up", "!/address:"},
		},
		"a server": {
			ports: server(),
			want: []string{
				`router-id: 10.255.0.9\n`, "!\x1b", `!name: "(eth0|docker0|veth1|wg0)`,
				"eth0 has the default route", "docker0 is a bridge", "veth1 belongs", "wg0 is not Ethernet",
				`"eth1"\n +interface-type: point-to-point`,
				`"eth2"\n +interface-type: broadcast`,
				`no"\n +interface-type: point-to-point`,
			},
		},
		"beside other programs": {
			ports: server(),
			options: Options{Beside: []host.Advice{
				host.Advise(host.Zebra, rib.Appearance{}), {Program: host.Networkd, Detail: "it deletes", Fix: "tell it not to"},
			}},
			want: []string{`^    protocol: 213$`, `^    expose-cost: true `, `^# it deletes. To stop that,\n# tell it not to`, "!BIRD"},
		},
		"beside BIRD": {
			ports:   server(),
			options: Options{Beside: []host.Advice{host.Advise(host.BIRD, rib.Appearance{}), {Program: host.Networkd}}},
			want:    []string{`!protocol: 213`, `^    expose-cost: true `, `igp_metric = krt_metric`, "!To stop that"},
		},
		"tunnels": {
			ports: tunnels(),
			want: []string{
				"gre0 is a GRE tunnel without a remote", `"gre1".*\n +type: tunnel`, `"gre1"\n +interface-type: point-to-point`,
				"lsp-mtu: 1476 |^ospfv[23] main:",
			},
		},
		"the user's choice": {
			ports:   server(),
			options: Options{Interfaces: []string{"eth0"}, Loopbacks: addresses("10.9.9.4", "fd00::4")},
			want:    []string{`router-id: 10.9.9.4\n`, `ipv6/address: "fd00::4/128"`, `name: "eth0"`, "!eth1", "!made up"},
		},
	} {
		for _, protocol := range topology.Protocols {
			c.options.Protocol = protocol
			t.Run(name+"/"+string(protocol), func(t *testing.T) {
				config, err := Config(c.ports, c.options)
				if err == nil {
					_, err = mgmt.Load(testenv.Write(t, "segue.yaml", config))
				}
				if err == nil {
					err = testenv.Match(string(config), c.want...)
				}
				if err != nil {
					t.Errorf("%v\n%s", err, config)
				}
			})
		}
	}
}

func TestBadChoicesAreRefusedByName(t *testing.T) {
	for want, options := range map[string]Options{
		`no interface "etj1".*eth1`: {Interfaces: []string{"etj1"}},
		"veth1 belongs to a bridge": {Interfaces: []string{"veth1"}},
		"127.0.0.2 cannot be":       {Loopbacks: addresses("127.0.0.2")},
		"not both":                  {Loopbacks: addresses("10.0.0.1", "10.0.0.2")},
	} {
		if _, err := Config(server(), options); err == nil || testenv.Match(err.Error(), want) != nil {
			t.Errorf("%+v gave %v, not %s", options, err, want)
		}
	}
}

func TestAnExistingFileIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "segue.yaml")
	if err := Save(path, []byte("first")); err != nil {
		t.Fatal(err)
	}
	if err := Save(path, []byte("second")); err == nil || string(testenv.Read(t, path)) != "first" {
		t.Errorf("saving again gave %v, and left %q", err, testenv.Read(t, path))
	}
}
