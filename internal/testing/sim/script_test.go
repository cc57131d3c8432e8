package sim

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// script is the state of one script's run.
type script struct {
	*testscript.TestScript
	*Network
}

// commands is what scripts can say. What they print is matched with stdout; an error is expected with ! and matched with stderr.
var commands = map[string]func(s script, args []string) error{
	// lab FILE builds and starts a topology, and lets it settle.
	"lab": func(s script, args []string) error {
		t, err := topology.Parse(args[0], []byte(s.ReadFile(args[0])))
		if err != nil {
			return err
		}
		s.Build(t)
		return s.Settle()
	},
	"settle": func(s script, _ []string) error { return s.Settle() },
	// run DURATION
	"run": func(s script, args []string) error {
		s.Run(parsed(s, time.ParseDuration, args[0]))
		return nil
	},
	// start, halt, suspend or crash ROUTER
	"suspend": func(s script, args []string) error { s.router(args[0]).Suspend(); return nil },
	"start":   func(s script, args []string) error { s.router(args[0]).Start(); return nil },
	"halt":    func(s script, args []string) error { s.router(args[0]).Stop(); return nil },
	"crash":   func(s script, args []string) error { s.router(args[0]).Kill(); return nil },
	// set ROUTER PATH VALUE, and delete ROUTER PATH
	"set": func(s script, args []string) error {
		return s.commit(args[0])(s.router(args[0]).Config.Set(args[1], args[2]))
	},
	"delete": func(s script, args []string) error {
		return s.commit(args[0])(s.router(args[0]).Config.Delete(args[1]))
	},
	// clear ROUTER PROTOCOL neighbors|database [INTERFACE]
	"clear": func(s script, args []string) error {
		defer s.router(args[0]).poll()
		return s.router(args[0]).protocols.Clear(s.Now, igp.Clear{Protocol: args[1], Database: args[2] == "database", Interface: append(args, "")[3]})
	},
	// port ROUTER INTERFACE CHANGE [VALUE]
	"port": script.changePort,
	// kernel ROUTER [PREFIX...] gives the routes of other programs.
	"kernel": func(s script, args []string) error {
		var prefixes []netip.Prefix
		for _, prefix := range args[1:] {
			prefixes = append(prefixes, parsed(s, netip.ParsePrefix, prefix))
		}
		s.router(args[0]).SetKernelRoutes(prefixes)
		s.router(args[0]).poll()
		return nil
	},
	// impair LOSS DUPLICATION JITTER applies to every link.
	"impair": func(s script, args []string) error {
		float := func(text string) (float64, error) { return strconv.ParseFloat(text, 64) }
		s.ImpairAll(Impairment{parsed(s, float, args[0]), parsed(s, float, args[1]), time.Millisecond, parsed(s, time.ParseDuration, args[2])})
		return nil
	},
	// show ROUTER VIEW [ARGS]
	"show": func(s script, args []string) error {
		for _, view := range show.Views {
			if rest, ok := strings.CutPrefix(strings.Join(args[1:], " "), view.Name); ok {
				return show.Render(s.Stdout(), s.router(args[0]).State(), show.Request{View: view.Name, Args: strings.Fields(rest)})
			}
		}
		return fmt.Errorf("no view %q", args[1:])
	},
	// get ROUTER PATH prints YAML.
	"get": func(s script, args []string) error {
		return s.router(args[0]).Config.Get(s.Stdout(), s.router(args[0]).State(), args[1], mgmt.YAML)
	},
	// log ROUTER prints what it has logged since the last time.
	"log": func(s script, args []string) error {
		_, err := s.router(args[0]).Log.WriteTo(s.Stdout())
		return err
	},
	// monitor ROUTER prints its notifications since the last time, as YAML.
	"monitor": func(s script, args []string) (err error) {
		r := s.router(args[0])
		for _, n := range r.Notifications {
			err = errors.Join(err, mgmt.EncodeNotification(s.Stdout(), n, mgmt.YAML))
		}
		r.Notifications = nil
		return err
	},
	// carry DURATION ROUTER ADDRESS [LABEL...] runs, and fails if a packet would be lost at any moment.
	"carry": func(s script, args []string) error {
		for end := s.Now.Add(parsed(s, time.ParseDuration, args[0])); s.Now.Before(end); s.Run(2 * time.Millisecond) {
			for _, path := range s.walk(args[1:]) {
				if path.Lost != "" {
					return fmt.Errorf("at %s: %s", s.Now.Format("15:04:05.000"), path)
				}
			}
		}
		return nil
	},
	// walk ROUTER ADDRESS [LABEL...] prints every path, and fails if the packet is lost on any.
	"walk": func(s script, args []string) error {
		return s.print(s.walk(args))
	},
	// steer ROUTER ADDRESS SID... is walk for a packet in an outer header.
	"steer": func(s script, args []string) error {
		var addresses []netip.Addr
		for _, address := range args[1:] {
			addresses = append(addresses, parsed(s, netip.ParseAddr, address))
		}
		return s.print(s.router(args[0]).WalkSIDs(addresses[0], addresses[1:]...))
	},
	// steady DURATION ROUTER runs, and fails if the router loses a route meanwhile.
	"steady": func(s script, args []string) error {
		for end := s.Now.Add(parsed(s, time.ParseDuration, args[0])); s.Now.Before(end); {
			before := maps.Clone(s.router(args[1]).FIB)
			s.Run(5 * time.Millisecond)
			for destination := range before {
				if s.router(args[1]).FIB[destination] == nil {
					return fmt.Errorf("%s went", destination)
				}
			}
		}
		return nil
	},
	// fresh lets the network settle, and checks that it is where a fresh start would be.
	"fresh": func(s script, _ []string) error { return s.checkFresh() },
}

func TestScripts(t *testing.T) {
	type key struct{}
	cmds := map[string]func(*testscript.TestScript, bool, []string){}
	for name, command := range commands {
		if slices.Contains([]string{"cd", "chmod", "cmp", "cp", "env", "exec", "exists", "grep", "kill", "mkdir", "mv", "rm", "skip", "stop", "wait"}, name) {
			t.Fatalf("testscript's own %s would be run in place of ours", name)
		}
		cmds[name] = func(ts *testscript.TestScript, mustFail bool, args []string) {
			fmt.Fprint(ts.Stdout())
			switch err := command(script{ts, ts.Value(key{}).(*Network)}, args); {
			case err == nil && mustFail:
				ts.Fatalf("%s did not fail", name)
			case err != nil && mustFail:
				fmt.Fprintln(ts.Stderr(), err)
			default:
				ts.Check(err)
			}
		}
	}
	testscript.Run(t, testscript.Params{Dir: "testdata", Cmds: cmds, Setup: func(env *testscript.Env) error {
		env.Values[key{}] = New(1)
		env.Setenv("ISIS", topology.ISIS.Path())
		env.Setenv("V2", topology.OSPFv2.Path())
		env.Setenv("V3", topology.OSPFv3.Path())
		env.Setenv("STATIC", "/routing/control-plane-protocols/control-plane-protocol[type=static][name=main]/static-routes")
		env.Setenv("SR", "/routing/segment-routing/sr-mpls")
		env.Setenv("SID", "/routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map/connected-prefix-sid")
		return nil
	}})
}

func parsed[T any](s script, parse func(string) (T, error), text string) T {
	value, err := parse(text)
	s.Check(err)
	return value
}

func (s script) router(name string) *Router {
	r := s.Router(name)
	if r == nil {
		s.Fatalf("no router %s", name)
	}
	return r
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
	var labels mpls.Stack
	for _, label := range args[2:] {
		labels = append(labels, mpls.Label(parsed(s, strconv.Atoi, label)))
	}
	return s.router(args[0]).Walk(parsed(s, netip.ParseAddr, args[1]), labels...)
}

func (s script) commit(router string) func(*mgmt.Document, error) error {
	return func(document *mgmt.Document, err error) error {
		if err == nil {
			s.router(router).Configure(document)
		}
		return err
	}
}

func (s script) changePort(args []string) error {
	r := s.router(args[0])
	p := r.Port(args[1])
	switch args[2] {
	case "new":
		r.AddPort(args[1], parsed(s, netip.ParsePrefix, args[3]))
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
	case "rename":
		p.Name = args[3]
	case "add":
		p.Addresses = append(p.Addresses, iface.AddressFrom(parsed(s, netip.ParsePrefix, args[3])))
	case "remove":
		p.Addresses = slices.DeleteFunc(p.Addresses, func(a iface.Address) bool { return a.IP.String() == args[3] })
	case "add-many": // that many host addresses, from the one given
		for addr, n := parsed(s, netip.ParseAddr, args[4]), parsed(s, strconv.Atoi, args[3]); n > 0; addr, n = addr.Next(), n-1 {
			p.Addresses = append(p.Addresses, iface.AddressFrom(netip.PrefixFrom(addr, addr.BitLen())))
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
