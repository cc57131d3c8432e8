package sim

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
)

func init() {
	commands["slow"] = script.slow
	commands["occupy"] = script.occupy
}

// occupy ROUTER PORT has a reflector report what it does when another program has its UDP port.
func (s script) occupy(args []string) error {
	r := s.router(args[0])
	r.stamp.SetReflectorProblem(r.Port(args[1]).Index, errors.New("the port is in use"))
	return nil
}

// slow ROUTER PORT DELAY [JITTER] sets the delay of one link, each way.
func (s script) slow(args []string) error {
	link := s.router(args[0]).Port(args[1]).Link
	link.Impairment = Impairment{Delay: parsed(s, time.ParseDuration, args[2])}
	if len(args) > 3 {
		link.Jitter = parsed(s, time.ParseDuration, args[3])
	}
	return nil
}

func TestTsharkAndYanglintJudgeSTAMP(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
links: [r1 r2]
routers:
  r1: {config: {interfaces: {to-r2: {stamp: {sender: true}}}}}
  r2: {config: {interfaces: {to-r1: {stamp: {reflector: true}}}}}`)
	file := record(t, n)
	n.Run(3 * time.Second)

	// Wireshark reads both roles by the reflector's layout, which has the sender's as its beginning.
	args := []string{"-d", "udp.port==862,twamp.test", "-Y", "udp.srcport == 862", "-T", "fields", "-E", "separator=,"}
	for _, field := range []string{"seq_number", "sender_seq_number", "sender_ttl", "error_estimate.multiplier"} {
		args = append(args, "-e", "twamp.test."+field)
	}
	got := testenv.Tshark(t, file(), args...)
	if len(got) < 2 || !slices.ContainsFunc(got, func(line string) bool { return line == "6,6,255,1,1" }) {
		t.Errorf("tshark reads %q", got)
	}
	for _, r := range n.Routers {
		testenv.MustPassYanglintDeviated(t, "data", get(t, r, mgmt.JSON))
	}
}
