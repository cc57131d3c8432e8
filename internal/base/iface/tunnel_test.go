package iface

import "testing"

func TestTheTunnelSourceStaysUntilItIsRemoved(t *testing.T) {
	intent := Intent{Interfaces: []Config{{Name: "lo", Routed: true}, {Name: "eth1", Routed: true}}, Tunnels: true}
	var chooser Chooser
	for _, step := range []struct{ lo, eth1, want string }{
		{"::1/128", "fe80::1/64", "invalid IP"},
		{"", "fd01::5/64", "fd01::5"},
		{"fd00::1/128", "fd01::1/64 fd01::5/64", "fd01::5"},
		{"fd00::1/128", "fd01::1/64", "fd00::1"},
	} {
		table := Table{linkWith("lo", step.lo), linkWith("eth1", step.eth1), linkWith("unadvertised", "fd09::1/128")}
		chooser.Choose(table, intent, nil)
		if got := chooser.Choices.TunnelSource.String(); got != step.want {
			t.Errorf("with %q and %q it is %s, not %s", step.lo, step.eth1, got, step.want)
		}
	}
}
