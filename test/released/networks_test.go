package released

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/rogpeppe/go-internal/txtar"
)

// views is the show commands that print a router's state. "detail" is an argument.
var views = []string{
	"isis neighbors", "isis interfaces", "isis database", "isis database detail", "isis routes",
	"ospf neighbors", "ospf interfaces", "ospf database", "ospf database detail", "ospf routes",
	"route", "frr", "bfd", "mpls table", "sr sids", "sr blocks", "srv6 locators", "srv6 sids",
}

const protocolPath = "/routing/control-plane-protocols/control-plane-protocol"

// shortPaths is the variables that a script may use.
var shortPaths = map[string]string{
	"ISIS":   protocolPath + "[type=isis][name=main]/isis",
	"V2":     protocolPath + "[type=ospfv2][name=main]/ospf",
	"V3":     protocolPath + "[type=ospfv3][name=main]/ospf",
	"STATIC": protocolPath + "[type=static][name=main]/static-routes",
	"SR":     "/routing/segment-routing/sr-mpls",
	"SID":    "/routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map/connected-prefix-sid",
}

func TestNetworks(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		for _, file := range glob(t, r.path("input/networks/*.txtar")) {
			name := strings.TrimSuffix(filepath.Base(file), ".txtar")
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				s := script{t: t, release: r, name: name, fields: fields{}, frames: map[string]bool{}}
				s.play(txtar.Parse(read(t, file)))
			})
		}
	})
}

// script is a run of one file in input/networks.
type script struct {
	t       *testing.T
	release release
	name    string
	network simulation
	fields  fields
	frames  map[string]bool // each different one that has been sent
}

func (s *script) play(archive *txtar.Archive) {
	var err error
	s.network, err = simulate(archive.Files[0].Data, func(frame []byte) { s.frames[string(frame)] = true })
	must(s.t, err)
	for _, line := range statements(archive.Comment) {
		words := splitWords(os.Expand(line, func(name string) string { return shortPaths[name] }))
		err = s.do(words[0], words[1:])
		if err != nil {
			s.t.Fatalf("%s: %v", line, err)
		}
	}
	if len(s.fields) > 0 {
		s.release.hold(s.t, "networks/"+s.name+".fields", s.fields.listing())
	}
}

// do runs one line of the script.
func (s *script) do(verb string, args []string) error {
	switch verb {
	case "settle":
		return s.network.settle()
	case "run": // DURATION
		duration, err := time.ParseDuration(args[0])
		s.network.run(duration)
		return err
	case "frame": // FRAME is given to decode, and to no router
		s.frames[string(s.unhex(args[0]))] = true
		return nil
	case "decode": // holds the fields of segue decode, for all that has been sent
		s.decode()
		return nil
	}
	return s.doAtRouter(verb, s.network.router(args[0]), args[1:])
}

// doAtRouter runs a line whose second word is a router.
func (s *script) doAtRouter(verb string, router simulatedRouter, args []string) error {
	switch verb {
	case "start":
		router.start()
	case "halt":
		router.halt()
	case "crash":
		router.crash()
	case "suspend":
		router.suspend()
	case "set": // PATH VALUE
		return router.set(args[0], args[1])
	case "delete": // PATH
		return router.delete(args[0])
	case "clear": // PROTOCOL neighbors|database
		return router.clear(args[0], args[1] == "database")
	case "port": // INTERFACE CHANGE [VALUE]
		return router.changePort(args[0], args[1], args[2:])
	case "receive-isis": // INTERFACE FRAME
		router.receiveISIS(args[0], s.unhex(args[1]))
	case "receive-ospf": // INTERFACE FROM TO PACKET
		router.receiveOSPF(args[0], netip.MustParseAddr(args[1]), netip.MustParseAddr(args[2]), s.unhex(args[3]))
	case "dump": // NAME holds the operational datastore, and the text of every view
		s.holdState(router, args[0], "/")
		s.holdViews(router, args[0])
	case "dump-part": // NAME PATH holds a part of a datastore that is too large to keep
		s.holdState(router, args[0], args[1])
	case "fields": // holds the JSON fields of every view, and of the notifications so far
		s.noteFields(router)
	default:
		return fmt.Errorf("a script cannot %s", verb)
	}
	return nil
}

func (s *script) unhex(text string) []byte {
	data, err := hex.DecodeString(text)
	must(s.t, err)
	return data
}

func (s *script) show(router simulatedRouter, command string, asJSON bool) []byte {
	var args []string
	view, detail := strings.CutSuffix(command, " detail")
	if detail {
		args = []string{"detail"}
	}
	printed, err := router.show(view, args, asJSON)
	must(s.t, err)
	return printed
}

func (s *script) holdState(router simulatedRouter, name, path string) {
	datastore, err := router.get(path)
	must(s.t, err)
	s.release.hold(s.t, "networks/"+s.name+"."+name+".state", flatten(s.t, datastore))
}

func (s *script) holdViews(router simulatedRouter, name string) {
	var text []byte
	for _, view := range views {
		text = fmt.Appendf(text, "$ segue show %s\n%s", view, s.show(router, view, false))
	}
	s.release.holdText(s.t, "networks/"+s.name+"."+name+".show", text)
}

func (s *script) noteFields(router simulatedRouter) {
	for _, view := range views {
		s.fields.note(s.t, "show "+strings.TrimSuffix(view, " detail"), s.show(router, view, true))
	}
	notifications, err := router.notifications()
	must(s.t, err)
	if len(notifications) > 0 {
		s.fields.note(s.t, "monitor", notifications)
	}
}

func (s *script) decode() {
	var capture bytes.Buffer
	writer := pcapgo.NewWriter(&capture)
	must(s.t, writer.WriteFileHeader(65535, layers.LinkTypeEthernet))
	for frame := range s.frames {
		info := gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}
		must(s.t, writer.WritePacket(info, []byte(frame)))
	}
	folder := s.t.TempDir()
	write(s.t, filepath.Join(folder, "sent.pcap"), capture.Bytes())
	s.fields.note(s.t, "decode", output(s.t, folder, "decode", "sent.pcap", "-o", "json"))
}
