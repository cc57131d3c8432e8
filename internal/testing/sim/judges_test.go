package sim

import (
	"bytes"
	"encoding/hex"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt"
)

// record returns what reads out a capture of all that the network sends from now on.
func record(t *testing.T, n *Network) (file func() string) {
	var capture bytes.Buffer
	w := pcapgo.NewWriter(&capture)
	if err := w.WriteFileHeader(65535, layers.LinkTypeEthernet); err != nil {
		t.Fatal(err)
	}
	n.Tap = func(_ *Port, frame []byte) {
		if err := w.WritePacket(gopacket.CaptureInfo{Timestamp: n.Now, CaptureLength: len(frame), Length: len(frame)}, frame); err != nil {
			t.Fatal(err)
		}
	}
	return func() string { return testenv.Write(t, "sent.pcap", capture.Bytes()) }
}

func TestTsharkFindsNothingWrongInWhatWeSend(t *testing.T) {
	t.Parallel()
	n := build(t, 1, mixed)
	file := record(t, n)
	shake(n)
	n.Router("r3").Stop()
	settle(t, n)
	capture := file()
	if faults := testenv.Tshark(t, capture, "-Y", `!isis || _ws.malformed || _ws.expert.severity >= warning || isis.lsp.checksum.status == 0`); len(faults) > 0 {
		t.Errorf("%d packets, the first:\n%s", len(faults), faults[0])
	}
	types := testenv.Tshark(t, capture, "-T", "fields", "-e", "isis.type")
	slices.Sort(types)
	if len(slices.Compact(types)) != 9 {
		t.Errorf("not every PDU type was sent: %v", slices.Compact(types))
	}
}

func TestTsharkAndDecodeReadTheRestartTLV(t *testing.T) {
	t.Parallel()
	var n Network
	n.Now = time.Unix(0, 0)
	file := record(t, &n)
	for _, flags := range []packet.RestartFlags{packet.RestartRequest | packet.RestartSuppress, packet.RestartAck} {
		hello := packet.Hello{Header: packet.Header{Type: packet.P2PHello}, Levels: packet.BothLevels, TLVs: packet.TLVs{packet.NewRestart(flags, 30, r1ID.System)}}
		n.Tap(nil, packet.Frame{To: packet.AllISs, PDU: hello.Encode()}.Encode())
	}
	args := []string{"-T", "fields", "-E", "separator=,"}
	for _, field := range []string{"_flags.rr", "_flags.ra", "_flags.sa", ".remain_time", ".neighbor"} {
		args = append(args, "-e", "isis.hello.clv_restart"+field)
	}
	capture := file()
	if got := testenv.Tshark(t, capture, args...); !slices.Equal(got, []string{"1,0,1,,", "0,1,0,30,0000.0000.0001"}) {
		t.Errorf("tshark reads %q", got)
	}
	var text bytes.Buffer
	if err := decode.Print(&text, bytes.NewReader(testenv.Read(t, capture)), false); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"restart flags RR,SA\n", "restart flags RA to 0000.0000.0001 remaining 30\n"} {
		if !bytes.Contains(text.Bytes(), []byte(want)) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
}

func get(t *testing.T, r *Router, format mgmt.Format) string {
	t.Helper()
	data, err := r.Get("/", format)
	if err != nil {
		t.Fatal(err)
	}
	return testenv.Write(t, r.Name+"."+string(format), data)
}

// lintNotifications judges the first of each kind that a router has sent.
func lintNotifications(t *testing.T, r *Router, kinds int) {
	t.Helper()
	files := map[string]string{}
	for _, n := range slices.Backward(r.Notifications) {
		var data bytes.Buffer
		if err := northbound.YANG().WriteNotification(&data, n, northbound.JSON); err != nil {
			t.Fatal(err)
		}
		files[n.Event.Notification()] = testenv.Write(t, "event.json", data.Bytes())
	}
	if len(files) < kinds {
		t.Errorf("only %v", slices.Sorted(maps.Keys(files)))
	}
	testenv.MustPassYanglintDeviated(t, "notif", slices.AppendSeq([]string{"-O", get(t, r, mgmt.JSON)}, maps.Values(files))...)
}

func TestSRv6StaticRoutesAndNotificationsPassYanglint(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
protocol: isis ospfv2
every-router: {srv6: compressed, isis: {fast-reroute: {srv6-ti-lfa: {enable: true}}}}
every-link: {isis: {bfd: {enabled: true}}}
routers:
  r1: {config: {routing: {control-plane-protocols: {control-plane-protocol: {type: static, name: s, static-routes: {ipv4: {route: [
    {destination-prefix: 192.0.2.0/25, next-hop: {next-hop-address: 10.0.1.2}}, {destination-prefix: 192.0.2.128/25, next-hop: {special-next-hop: prohibit}}]}}}}}}}
  r2: {srv6: full, srgb: 17000-29999}
  r3: {config: {routing: {segment-routing: {sr-mpls: {bindings: {connected-prefix-sid-map: {connected-prefix-sid: {prefix: 10.255.0.3/32, algorithm: prefix-sid-algorithm-shortest-path, start-sid: 2}}}}}}}}
  r4:
  r5:
links: [r1 r2, r2 r3, r3 r4, r4 r5, r5 r1]`)
	settle(t, n)
	testenv.MustPassYanglintDeviated(t, "data", get(t, n.Router("r1"), mgmt.XML))
	lintNotifications(t, n.Router("r1"), 8)
}

func TestStatePassesYanglint(t *testing.T) {
	t.Parallel()
	n := build(t, 1, mixed)
	for _, end := range [][2]string{{"r2", "lan1"}, {"r3", "lan1"}, {"r4", "lan5"}} {
		document, err := n.Router(end[0]).Config.Set(topology.ISIS.Path()+"/interfaces/interface[name="+end[1]+"]/bfd/enabled", "true")
		if err != nil {
			t.Fatal(err)
		}
		n.Router(end[0]).Configure(document)
	}
	n.Router("r1").Port("to-r3").Name = "missing"
	n.Router("r1").Refresh()
	n.Router("r6").Port("to-r5").Mute = true
	settle(t, n)
	for i, r := range n.Routers {
		testenv.MustPassYanglint(t, "data", get(t, r, []mgmt.Format{mgmt.JSON, mgmt.XML}[i%2]))
	}
}

// Every LSP that other vendors' routers sent goes into one database, and out through every reader.
func TestOtherVendorsLSPsPassYanglint(t *testing.T) {
	t.Parallel()
	var lsps [][]byte
	for _, file := range append(testenv.Shared(t, "captures/isis/*"), testenv.Shared(t, "captures/rebuilt/*isis*")...) {
		if err := decode.Read(bytes.NewReader(testenv.Read(t, file)), func(p decode.Packet) error { lsps = append(lsps, p.Data); return nil }); err != nil {
			t.Fatal(err)
		}
	}
	for _, vector := range testenv.ReadJSON[[]struct{ Hex string }](t, testenv.Shared(t, "captures/vectors/isis.json")[0]) {
		data, _ := hex.DecodeString(vector.Hex)
		lsps = append(lsps, data)
	}
	s := newStranger(t, "level-2")
	for i, data := range lsps {
		if pdu, err := packet.Decode(data); err == nil {
			if lsp, ok := pdu.(*packet.LSP); ok {
				s.flood(packet.NodeID{System: packet.SystemID{9, 9, byte(i >> 8), byte(i)}}.LSP(0xab), 1, lsp.TLVs...)
			}
		}
	}
	s.Run(time.Second)
	if count := len(router.SnapshotsOf[*isisdata.Snapshot](s.router.State())[0].Levels[0].Database.Sorted()); count < 50 {
		t.Fatalf("only %d LSPs", count)
	}
	s.show("isis database", "detail")
	testenv.MustPassYanglintDeviated(t, "data", get(t, s.router, mgmt.JSON))
}

func (s *stranger) show(view string, args ...string) string {
	s.t.Helper()
	var output bytes.Buffer
	for _, asJSON := range []bool{true, false} {
		output.Reset()
		if err := show.Render(&output, s.router.State(), show.Request{View: view, Args: args, JSON: asJSON}); err != nil {
			s.t.Fatal(err)
		}
	}
	return output.String()
}
