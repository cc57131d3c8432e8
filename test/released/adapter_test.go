package released

// This file has every use of segue's own packages and source files. When they change, change
// this file, and never the data.

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
)

// lacking ends a test that cannot run on this host.
func lacking(t *testing.T, what string) {
	t.Helper()
	testenv.Lacking(t, what)
}

// simulation is a simulated network.
type simulation struct{ network *sim.Network }

// simulate starts the routers of a lab file. Tap is given every frame that they send.
func simulate(lab []byte, tap func(frame []byte)) (simulation, error) {
	plan, err := topology.Parse("lab.yaml", lab)
	if err != nil {
		return simulation{}, err
	}
	network := sim.New(1)
	network.Tap = func(_ *sim.Port, frame []byte) { tap(frame) }
	network.Build(plan)
	return simulation{network}, nil
}

func (s simulation) settle() error              { return s.network.Settle() }
func (s simulation) run(duration time.Duration) { s.network.Run(duration) }

func (s simulation) router(name string) simulatedRouter {
	return simulatedRouter{s.network.Router(name)}
}

// simulatedRouter is one of its routers.
type simulatedRouter struct{ router *sim.Router }

func (r simulatedRouter) start()   { r.router.Start() }
func (r simulatedRouter) halt()    { r.router.Stop() }
func (r simulatedRouter) crash()   { r.router.Kill() }
func (r simulatedRouter) suspend() { r.router.Suspend() }

func (r simulatedRouter) set(path, value string) error {
	return r.commit(r.router.Config.Set(path, value))
}

func (r simulatedRouter) delete(path string) error {
	return r.commit(r.router.Config.Delete(path))
}

func (r simulatedRouter) commit(document *mgmt.Document, err error) error {
	if err == nil {
		r.router.Configure(document)
	}
	return err
}

func (r simulatedRouter) clear(protocol string, database bool) error {
	return r.router.Clear(igp.Clear{Protocol: protocol, Database: database})
}

func (r simulatedRouter) changePort(name, change string, args []string) error {
	port := r.router.Port(name)
	switch change {
	case "up", "down":
		port.SetUp(change == "up")
	case "mute", "unmute":
		port.Mute = change == "mute"
	case "mute-bfd":
		port.MuteBFD = true
	case "new":
		r.router.AddPort(name, netip.MustParsePrefix(args[0]))
	case "add-many": // COUNT FIRST-ADDRESS
		count, err := strconv.Atoi(args[0])
		if err != nil {
			return err
		}
		address := netip.MustParseAddr(args[1])
		for range count {
			port.Addresses = append(port.Addresses, iface.AddressFrom(netip.PrefixFrom(address, address.BitLen())))
			address = address.Next()
		}
	case "add":
		port.Addresses = append(port.Addresses, iface.AddressFrom(netip.MustParsePrefix(args[0])))
	case "speed":
		_, err := fmt.Sscan(args[0], &port.Speed)
		if err != nil {
			return err
		}
	default:
		return fmt.Errorf("a port cannot %s", change)
	}
	r.router.Refresh()
	return nil
}

func (r simulatedRouter) receiveISIS(port string, frame []byte) {
	r.router.Port(port).Deliver(frame)
}

func (r simulatedRouter) receiveOSPF(port string, from, to netip.Addr, data []byte) {
	r.router.Port(port).DeliverOSPF(igp.Packet{From: from, To: to, TTL: 1, Data: data})
}

// get returns the operational datastore at a path, as JSON.
func (r simulatedRouter) get(path string) ([]byte, error) { return r.router.Get(path, mgmt.JSON) }

// show returns what segue show would print.
func (r simulatedRouter) show(view string, args []string, asJSON bool) ([]byte, error) {
	var printed bytes.Buffer
	err := show.Render(&printed, r.router.Reading(), show.Request{View: view, Args: args, JSON: asJSON})
	return printed.Bytes(), err
}

// notifications returns all that the router has sent, as a stream of JSON objects.
func (r simulatedRouter) notifications() ([]byte, error) {
	var printed bytes.Buffer
	for _, notification := range r.router.Notifications {
		err := northbound.YANG().WriteNotification(&printed, notification, northbound.JSON)
		if err != nil {
			return nil, err
		}
	}
	return printed.Bytes(), nil
}

// implementedNodes reads the schema that is embedded in the binary, parents first.
func implementedNodes() (nodes []schemaNode, err error) {
	data, err := readSourceFile("schema.jsonl")
	if err != nil {
		return nil, err
	}
	var steps []string
	var unsupported, inMessage []bool
	for text := range bytes.Lines(data) {
		var line struct {
			Node *struct {
				Depth              int
				Name, Module, Kind string
				State, Unsupported bool
				Keys               []string
			}
		}
		err = json.Unmarshal(text, &line)
		if err != nil {
			return nil, err
		}
		node := line.Node
		if node == nil {
			continue
		}
		step := node.Name
		if node.Module != "" {
			step = node.Module + ":" + step
		}
		steps = append(steps[:node.Depth], step)
		unsupported = append(unsupported[:node.Depth], node.Unsupported)
		inMessage = append(inMessage[:node.Depth], slices.Contains([]string{"notification", "rpc", "action"}, node.Kind))
		if !slices.Contains(unsupported, true) {
			state := node.State && !slices.Contains(inMessage, true)
			nodes = append(nodes, schemaNode{slices.Clone(steps), node.Kind, state, node.Keys})
		}
	}
	return nodes, nil
}

// readSourceFile finds a file by its name, in whichever package it is.
func readSourceFile(name string) (data []byte, err error) {
	err = filepath.WalkDir("../..", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Name() != name {
			return err
		}
		data, err = os.ReadFile(path)
		if err != nil {
			return err
		}
		return fs.SkipAll
	})
	if err == nil && data == nil {
		return nil, errors.New("the repository has no " + name)
	}
	return data, err
}
