package sim

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// script is the state of one script's run.
type script struct {
	*testscript.TestScript
	*Network
}

// A command is one verb of the scripts. A script matches what it prints with stdout.
// It expects an error by writing ! before the command, and matches that with stderr.
type command func(s script, args []string) error

// commands holds the verbs. Each method's comment gives its arguments.
var commands = map[string]command{
	// These build the network and move the clock.
	"lab":    script.lab,
	"settle": script.settle,
	"run":    script.run,

	// These take a ROUTER, and start or end its daemon.
	"start":   onRouter((*Router).Start),
	"halt":    onRouter((*Router).Stop),
	"suspend": onRouter((*Router).Suspend),
	"crash":   onRouter((*Router).Kill),

	// These change something.
	"set":    script.set,
	"delete": script.delete,
	"clear":  script.clear,
	"port":   script.changePort,
	"kernel": script.kernelRoutes,
	"impair": script.impair,
	"lack":   script.lack,
	"refuse": script.refuse,

	// These print what a router knows.
	"show":    script.showView,
	"get":     script.get,
	"log":     script.log,
	"monitor": script.monitor,

	// These judge the forwarding tables.
	"walk":   script.printWalk,
	"send":   script.send,
	"steer":  script.steer,
	"carry":  script.keepsDelivering,
	"steady": script.keepsRoutes,
	"fresh":  script.fresh,

	"labelled": script.staysLabelled,
}

// builtIn is testscript's own commands, which take precedence over ours.
var builtIn = []string{
	"cd", "chmod", "cmp", "cp", "env", "exec", "exists", "grep", "kill", "mkdir", "mv", "rm", "skip", "stop", "wait",
}

// networkKey finds a script's Network among testscript's values.
type networkKey struct{}

func TestScripts(t *testing.T) {
	cmds := map[string]func(*testscript.TestScript, bool, []string){}
	for name, command := range commands {
		if slices.Contains(builtIn, name) {
			t.Fatalf("testscript's own %s would be run in place of ours", name)
		}
		cmds[name] = func(ts *testscript.TestScript, mustFail bool, args []string) {
			fmt.Fprint(ts.Stdout()) // This discards the previous command's output, even if this one prints nothing.
			s := script{ts, ts.Value(networkKey{}).(*Network)}
			switch err := command(s, args); {
			case err == nil && mustFail:
				ts.Fatalf("%s did not fail", name)
			case err != nil && mustFail:
				fmt.Fprintln(ts.Stderr(), err)
			default:
				ts.Check(err)
			}
		}
	}
	testscript.Run(t, testscript.Params{Dir: "testdata", Cmds: cmds, Setup: setUpScript})
}

// setUpScript gives a script an empty network, and variables for the long paths.
func setUpScript(env *testscript.Env) error {
	env.Values[networkKey{}] = New(1)
	env.Setenv("ISIS", topology.ISIS.Path())
	env.Setenv("V2", topology.OSPFv2.Path())
	env.Setenv("V3", topology.OSPFv3.Path())
	env.Setenv("STATIC", "/routing/control-plane-protocols/control-plane-protocol[type=static][name=main]/static-routes")
	env.Setenv("LDP", topology.LDPPath)
	env.Setenv("SR", "/routing/segment-routing/sr-mpls")
	env.Setenv("CPP", "/routing/control-plane-protocols/control-plane-protocol")
	env.Setenv("SID", "/routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map/connected-prefix-sid")
	return nil
}

// lab FILE builds and starts a topology, and lets it settle.
func (s script) lab(args []string) error {
	t, err := topology.Parse(args[0], []byte(s.ReadFile(args[0])))
	if err != nil {
		return err
	}
	s.Build(t)
	return s.Settle()
}

func (s script) settle([]string) error { return s.Settle() }

// run DURATION moves the clock on.
func (s script) run(args []string) error {
	s.Run(parsed(s, time.ParseDuration, args[0]))
	return nil
}

func onRouter(do func(*Router)) command {
	return func(s script, args []string) error {
		do(s.router(args[0]))
		return nil
	}
}

// set ROUTER PATH VALUE commits a change.
func (s script) set(args []string) error {
	r := s.router(args[0])
	document, err := r.Config.Set(args[1], args[2])
	if err == nil {
		r.Configure(document)
	}
	return err
}

// delete ROUTER PATH commits a deletion.
func (s script) delete(args []string) error {
	r := s.router(args[0])
	document, err := r.Config.Delete(args[1])
	if err == nil {
		r.Configure(document)
	}
	return err
}

// clear ROUTER PROTOCOL neighbors|database [INTERFACE] is segue clear.
func (s script) clear(args []string) error {
	what := igp.Clear{Protocol: args[1], Database: args[2] == "database"}
	if len(args) > 3 {
		what.Interface = args[3]
	}
	return s.router(args[0]).Clear(what)
}

// kernel ROUTER [PREFIX...] gives the routes of other programs.
func (s script) kernelRoutes(args []string) error {
	r := s.router(args[0])
	r.SetKernelRoutes(parsedAll(s, netip.ParsePrefix, args[1:]))
	r.poll()
	return nil
}

// lack ROUTER [mpls|label-push|srv6...] says what its kernel is without.
func (s script) lack(args []string) error {
	var lacks rib.Features
	for _, feature := range args[1:] {
		switch feature {
		case "mpls":
			lacks.LabelTable = true
			lacks.LabelPush = true
		case "label-push":
			lacks.LabelPush = true
		case "srv6":
			lacks.SRv6 = true
		default:
			return fmt.Errorf("no feature %q", feature)
		}
	}
	r := s.router(args[0])
	r.FIB.SetLacks(lacks)
	r.poll()
	return nil
}

// refuse ROUTER [PREFIX|LABEL...] says where other programs' routes keep the router's out of its kernel.
func (s script) refuse(args []string) error {
	var destinations []rib.Destination
	for _, arg := range args[1:] {
		if label, err := strconv.Atoi(arg); err == nil {
			destinations = append(destinations, rib.Destination{Label: mpls.Label(label)})
		} else {
			destinations = append(destinations, rib.Destination{Prefix: parsed(s, netip.ParsePrefix, arg)})
		}
	}
	r := s.router(args[0])
	r.FIB.SetRefused(destinations)
	r.poll()
	return nil
}

// impair LOSS DUPLICATION JITTER applies to every link.
func (s script) impair(args []string) error {
	parseFloat := func(text string) (float64, error) { return strconv.ParseFloat(text, 64) }
	s.ImpairAll(Impairment{
		Loss:        parsed(s, parseFloat, args[0]),
		Duplication: parsed(s, parseFloat, args[1]),
		Delay:       time.Millisecond,
		Jitter:      parsed(s, time.ParseDuration, args[2]),
	})
	return nil
}

// show ROUTER VIEW [ARGS] [--vrf NAME] [--json] is segue show.
func (s script) showView(args []string) error {
	words, asJSON := strings.CutSuffix(strings.Join(args[1:], " "), " --json")
	words, vrf, _ := strings.Cut(words, " --vrf ")
	for _, view := range show.Views {
		if rest, ok := strings.CutPrefix(words+" ", view.Name+" "); ok {
			request := show.Request{View: view.Name, Args: strings.Fields(rest), VRF: vrf, JSON: asJSON}
			return show.Render(s.Stdout(), s.router(args[0]).Reading(), request)
		}
	}
	return fmt.Errorf("no view %q", args[1:])
}

// get ROUTER PATH prints operational state as YAML.
func (s script) get(args []string) error {
	r := s.router(args[0])
	return northbound.ContentsOf(r.Config).WriteOperational(s.Stdout(), r.Reading(), args[1], northbound.YAML)
}

// log ROUTER prints what it has logged since the last time.
func (s script) log(args []string) error {
	_, err := s.router(args[0]).Log.WriteTo(s.Stdout())
	return err
}

// monitor ROUTER prints its notifications since the last time, as YAML.
func (s script) monitor(args []string) (err error) {
	r := s.router(args[0])
	for _, n := range r.Notifications {
		err = errors.Join(err, northbound.YANG().WriteNotification(s.Stdout(), n, northbound.YAML))
	}
	r.Notifications = nil
	return err
}

// walk ROUTER ADDRESS [LABEL...] prints every path, and fails if the packet is lost on any.
func (s script) printWalk(args []string) error { return s.print(s.walk(args)) }

// send SIZE ROUTER ADDRESS [LABEL...] is walk for one real packet, which the routers count.
func (s script) send(args []string) error {
	size := parsed(s, strconv.Atoi, args[0])
	to := parsed(s, netip.ParseAddr, args[2])
	return s.print([]Path{s.router(args[1]).Send(size, to, s.labels(args[3:])...)})
}

// steer ROUTER ADDRESS SID... is walk for a packet in an outer header.
func (s script) steer(args []string) error {
	to := parsed(s, netip.ParseAddr, args[1])
	sids := parsedAll(s, netip.ParseAddr, args[2:])
	return s.print(s.router(args[0]).WalkSIDs(to, sids...))
}

// carry DURATION ROUTER ADDRESS [LABEL...] runs, and fails if a packet would be lost at any moment.
func (s script) keepsDelivering(args []string) error {
	end := s.Now.Add(parsed(s, time.ParseDuration, args[0]))
	for s.Now.Before(end) {
		for _, path := range s.walk(args[1:]) {
			if path.Lost != "" {
				return fmt.Errorf("at %s: %s", s.Now.Format("15:04:05.000"), path)
			}
		}
		s.Run(2 * time.Millisecond)
	}
	return nil
}

// steady DURATION ROUTER runs, and fails if the router loses a route meanwhile.
func (s script) keepsRoutes(args []string) error {
	end := s.Now.Add(parsed(s, time.ParseDuration, args[0]))
	r := s.router(args[1])
	for s.Now.Before(end) {
		before := r.FIB.Snapshot()
		s.Run(5 * time.Millisecond)
		for destination := range before {
			if r.FIB.Route(destination) == nil {
				return fmt.Errorf("%s went", destination)
			}
		}
	}
	return nil
}

// fresh lets the network settle, and checks that it is where a fresh start would be.
func (s script) fresh([]string) error { return s.checkFresh() }

func parsedAll[T any](s script, parse func(string) (T, error), texts []string) (values []T) {
	for _, text := range texts {
		values = append(values, parsed(s, parse, text))
	}
	return values
}

// parsed returns the value of an argument. One that cannot be parsed ends the script.
func parsed[T any](s script, parse func(string) (T, error), text string) T {
	value, err := parse(text)
	s.Check(err)
	return value
}

// router returns a host, or for HOST/NAME one of its VRFs.
func (s script) router(name string) *Router {
	name, vrf, _ := strings.Cut(name, "/")
	r := s.Router(name)
	if r == nil {
		s.Fatalf("no router %s", name)
	}
	return r.VRF(vrf)
}

func (s script) print(paths []Path) (err error) {
	for _, path := range paths {
		fmt.Fprintln(s.Stdout(), path)
		if path.Lost != "" {
			err = fmt.Errorf("%s", path)
		}
	}
	return err
}

func (s script) walk(args []string) []Path {
	return s.router(args[0]).Walk(parsed(s, netip.ParseAddr, args[1]), s.labels(args[2:])...)
}

func (s script) labels(args []string) (labels mpls.Stack) {
	for _, label := range args {
		labels = append(labels, mpls.Label(parsed(s, strconv.Atoi, label)))
	}
	return labels
}

// port ROUTER INTERFACE CHANGE [VALUE...] changes an interface behind the daemon's back, as the command ip would.
func (s script) changePort(args []string) error {
	r := s.router(args[0])
	p := r.Port(args[1])
	switch args[2] {
	case "new":
		r.AddPort(args[1], parsed(s, netip.ParsePrefix, args[3]))
	case "new-vrf": // TABLE
		r.AddVRF(args[1], uint32(parsed(s, strconv.Atoi, args[3])))
	case "delete-vrf":
		r.RemoveVRF(args[1])
	case "master":
		p.VRF = args[3]
	case "nomaster":
		p.VRF = ""
	case "up", "down":
		p.SetUp(args[2] == "up")
	case "mute", "unmute":
		p.Mute = args[2] == "mute"
	case "mute-bfd", "unmute-bfd":
		p.MuteBFD = args[2] == "mute-bfd"
	case "speed":
		p.Speed = uint32(parsed(s, strconv.Atoi, args[3]))
	case "mtu":
		p.MTU = parsed(s, strconv.Atoi, args[3])
	case "gre": // [REMOTE] makes it a GRE tunnel, and "tun" a device that carries only IP.
		p.MakeGRE(cmp.Or(parsedAll(s, netip.ParseAddr, args[3:])...))
	case "tun":
		p.MakeGRE(netip.Addr{})
		p.GRE = nil
	case "rename":
		p.Name = args[3]
	case "add":
		p.Addresses = append(p.Addresses, iface.AddressFrom(parsed(s, netip.ParsePrefix, args[3])))
	case "remove":
		p.Addresses = slices.DeleteFunc(p.Addresses, func(a iface.Address) bool { return a.IP.String() == args[3] })
	case "add-many": // COUNT FIRST adds consecutive host addresses.
		addr := parsed(s, netip.ParseAddr, args[4])
		for range parsed(s, strconv.Atoi, args[3]) {
			p.Addresses = append(p.Addresses, iface.AddressFrom(netip.PrefixFrom(addr, addr.BitLen())))
			addr = addr.Next()
		}
	case "flap":
		for range parsed(s, strconv.Atoi, args[3]) {
			p.SetUp(false)
			s.Run(time.Duration(s.random.IntN(300)) * time.Millisecond)
			p.SetUp(true)
			s.Run(time.Duration(s.random.IntN(300)) * time.Millisecond)
		}
	default:
		return fmt.Errorf("a port cannot %s", args[2])
	}
	r.Refresh()
	return nil
}

func (n *Network) checkFresh() error {
	fresh := n.Restarted()
	if err := errors.Join(n.Settle(), fresh.Settle()); err != nil {
		return err
	}
	return n.CompareTables(fresh)
}
