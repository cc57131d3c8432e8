package sim

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf/packet"
)

// impostor speaks to r1 in the name of its neighbour r2, to send what segue never would. Beyond r1 is r3.
type impostor struct {
	*stranger
	packet.Format
}

const r2ID packet.ID = 0x0aff0002

func newImpostor(t *testing.T, version packet.Version, area string) *impostor {
	n := build(t, 1, fmt.Sprintf("protocol: %s\nareas: {1: {area-type: %s}}\nevery-link: {area: 1}\nlinks: [r1 r2, r1 r3]", version, area))
	settle(t, n)
	return impostorIn(t, n, version)
}

func impostorIn(t *testing.T, n *Network, version packet.Version) *impostor {
	format := packet.Format{Version: version, IPv4: version == packet.V2}
	return &impostor{&stranger{Network: n, t: t, router: n.Router("r1")}, format}
}

func eachVersion(t *testing.T, test func(*testing.T, packet.Version)) {
	for _, version := range []packet.Version{packet.V2, packet.V3} {
		t.Run(version.String(), func(t *testing.T) {
			t.Parallel()
			test(t, version)
		})
	}
}

func (m *impostor) packet(lsas ...packet.LSA) igp.Packet {
	p := igp.Packet{From: router.SnapshotsOf[*ospfdata.Snapshot](m.router.State())[0].Interfaces[1].Neighbors[0].Address, To: m.Version.AllSPFRouters()}
	p.Data = (&packet.Packet{Version: m.Version, Type: packet.UpdateType, Router: r2ID, Area: 1, LSAs: lsas}).Encode(p.From, p.To)
	return p
}

func (m *impostor) update(lsas ...packet.LSA) { m.router.Port("to-r2").DeliverOSPF(m.packet(lsas...)) }

func (m *impostor) lsa(key packet.Key, sequence packet.Sequence, data []byte) packet.LSA {
	return m.WithChecksum(packet.LSA{Header: packet.Header{Key: key, Sequence: sequence}, Data: data})
}

func (m *impostor) at(name string) *stranger {
	return &stranger{Network: m.Network, t: m.t, router: m.Router(name)}
}

func (m *impostor) expectNotifications(count int, pattern string) {
	m.t.Helper()
	var text bytes.Buffer
	for _, n := range m.router.Notifications {
		if err := northbound.YANG().WriteNotification(&text, n, northbound.YAML); err != nil {
			m.t.Fatal(err)
		}
	}
	if found := len(regexp.MustCompile(pattern).FindAll(text.Bytes(), -1)); found != count {
		m.t.Errorf("%s is there %d times, not %d:\n%s", pattern, found, count, &text)
	}
}

func TestABadPacketOnAVirtualLinkIsThatLinks(t *testing.T) {
	m := newImpostor(t, packet.V2, "normal-area")
	for name, peer := range map[string]string{"r1": "10.255.0.2", "r2": "10.255.0.1"} {
		m.set(name, "/areas/area[area-id=0.0.0.0]/virtual-links/virtual-link", "{transit-area-id: 0.0.0.1, router-id: "+peer+"}")
	}
	settle(t, m.Network)
	p := igp.Packet{From: netip.MustParseAddr("10.0.1.2"), To: netip.MustParseAddr("10.0.1.1")}
	p.Data = (&packet.Packet{Version: packet.V2, Type: packet.AckType, Router: r2ID}).Encode(p.From, p.To)
	p.Data[12]++
	m.router.Port("to-r2").DeliverOSPF(p)
	m.expectNotifications(1, `if-rx-bad-packet:\n.*\n +virtual-link:\n +transit-area-id: 0.0.0.1\n +neighbor-router-id: 10.255.0.2\n`)
}

// RFC 2328 D.5.3. Some routers start their sequence numbers at zero.
func TestAReplayedPacketIsDroppedEvenIfItsNumberIsZero(t *testing.T) {
	m := newImpostor(t, packet.V2, "normal-area")
	for name, port := range map[string]string{"r1": "to-r2", "r2": "to-r1"} {
		m.set(name, "/areas/area/interfaces/interface[name="+port+"]/authentication", "{ospfv2-key: x, ospfv2-crypto-algorithm: md5}")
	}
	settle(t, m.Network)
	p := m.packet()
	key := keychain.Key{Algorithm: keychain.MD5, Secret: "x"}
	p.Data = packet.Authenticator{Keys: keychain.Chain{key}}.Sign(&packet.Packet{Version: packet.V2, Type: packet.AckType, Router: r2ID, Area: 1}, p.From, p.To, 0, time.Time{})
	m.router.Port("to-r2").DeliverOSPF(p)
	m.expect("ospf interfaces", `link-state-ack was replayed`)
}

func TestBadOSPFPacketsAndLSAsAreCountedAndDropped(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		m := newImpostor(t, version, "stub-area")
		info := m.Key(packet.Form{Kind: packet.RouterInformationLSA}, packet.AreaScope, 9, 9)
		for count, damage := range []func([]byte) []byte{
			func(b []byte) []byte { return b[:10] }, func(b []byte) []byte { return b[:len(b)-1] }, func(b []byte) []byte { b[len(b)-1]++; return b },
		} {
			p := m.packet(m.lsa(info, 1, nil))
			p.Data = damage(p.Data)
			m.router.Port("to-r2").DeliverOSPF(p)
			m.expect("ospf interfaces", fmt.Sprintf(` %d packets, 0 LSAs `, count+1))
		}
		m.expectNotifications(1, `if-rx-bad-packet:\n(.*\n){2,3} +interface: to-r2\n +packet-source: .*\n +packet-type: link-state-update`)
		wrongSum := m.lsa(info, 1, nil)
		wrongSum.Checksum++
		external := m.Key(packet.Form{Kind: packet.ExternalLSA}, packet.ASScope, 9, 9)
		for reason, lsa := range map[string]packet.LSA{
			"wrong checksum": wrongSum, "TLV 7 claims 99 bytes": m.lsa(info, 1, []byte{0, 7, 0, 99}),
			"does not belong in the area": m.lsa(external, 1, make([]byte, 16)), "reserved sequence": m.lsa(info, packet.InitialSequence-1, nil),
		} {
			m.update(lsa)
			m.expect("ospf interfaces", reason)
		}
		m.expect("ospf interfaces", ` 3 packets, 4 LSAs `)
		m.expect("ospf database", `!0\.0\.0\.9`)
		m.expect("ospf neighbors", `^r2 .* full +\d+s +\d\ds`)
	})
}

func TestUnknownLSAsAreFloodedByScope(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		m := newImpostor(t, version, "normal-area")
		types := map[packet.Version][]packet.LSType{packet.V2: {9, 10, 11, 12}, packet.V3: {0x2077, 0xa077, 0xc077, 0xe077}}[version]
		for i, lsType := range types {
			m.update(m.lsa(packet.Key{Type: lsType, ID: 200<<24 | packet.ID(i), Router: r2ID + 9}, 1, []byte("data")))
		}
		m.expect("ospf database", `^to-r2 +type-\S+ +200.0.0.0 `, `^0.0.0.1 +type-\S+ +200.0.0.1 `, `^AS +type-\S+ +200.0.0.2 `, `!200.0.0.3`)
		m.at("r3").expect("ospf database", `!200.0.0.0`, `200.0.0.1`, `200.0.0.2`, `!200.0.0.3`)
	})
}

func TestOSPFSequenceNumbersWrap(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		m := newImpostor(t, version, "normal-area")
		m.update(m.lsa(m.Key(packet.Form{Kind: packet.RouterInformationLSA}, packet.AreaScope, 0, r2ID-1), packet.MaxSequence, nil))
		settle(t, m.Network)
		m.at("r3").expect("ospf database", `router-information +\S+ +r1 +0x8000000[12] `)
	})
}

func TestAForwardingAddressOnOurLinkIsTheNextHop(t *testing.T) {
	m := newImpostor(t, packet.V2, "normal-area")
	m.set("r2", "/redistribute/default-route/always", "true")
	settle(t, m.Network)
	for i, forwarding := range []string{"10.0.1.77", "10.0.2.2", "10.0.1.1", "203.0.113.1"} {
		key := packet.Key{Type: 5, ID: 9<<24 | packet.ID(i), Router: r2ID}
		body := packet.Body{Mask: ^packet.ID(0), TLVs: packet.TLVs{&packet.Prefix{Metric: 5, Nested: packet.Nested{Sub: packet.TLVs{packet.AddressTLV(netip.MustParseAddr(forwarding))}}}}}
		m.update(m.lsa(key, 1, m.EncodeBody(key, body)))
	}
	m.expect("route", `^9.0.0.0/32 .* 15 +10.0.1.77 +to-r2$`, `^9.0.0.1/32 .* 15 +r3 +10.0.2.2 `, `!9.0.0.2`, `!9.0.0.3`)
	if route := m.router.FIB.Route(m.router.State().RIB.Routes[0].Destination); route == nil || !m.router.FIB.Intact(route) {
		t.Errorf("the kernel would not get %+v", route)
	}
}

func TestTsharkFindsNothingWrongInOurOSPF(t *testing.T) {
	t.Parallel()
	n := build(t, 1, mixedOSPF)
	file := record(t, n)
	shake(n)
	capture := file()
	// This tshark knows no extended LSAs, and says so.
	if faults := testenv.Tshark(t, capture, "-Y", `!ospf || _ws.malformed || _ws.expert.severity >= warning && !(ospf.v3.lsa.fc > 32)`); len(faults) > 0 {
		t.Errorf("%d packets, the first:\n%s", len(faults), faults[0])
	}
	if wrong := testenv.Tshark(t, capture, "-V", "-c", "2000"); slices.ContainsFunc(wrong, func(line string) bool { return bytes.Contains([]byte(line), []byte("incorrect")) }) {
		t.Error("a checksum is incorrect")
	}
	types := testenv.Tshark(t, capture, "-T", "fields", "-e", "ospf.version", "-e", "ospf.msg")
	slices.Sort(types)
	if len(slices.Compact(types)) != 10 {
		t.Errorf("not every packet type was sent: %v", slices.Compact(types))
	}
}

func TestOSPFStatePassesYanglint(t *testing.T) {
	t.Parallel()
	n := build(t, 1, mixedOSPF)
	n.Router("r7").Port("to-r5").Mute = true
	for _, extended := range []string{"false", "true"} {
		for _, r := range n.Routers {
			document, err := r.Config.Set(topology.OSPFv3.Path()+"/extended-lsa-support", extended)
			if err != nil {
				t.Fatal(err)
			}
			r.Configure(document)
		}
		n.Run(time.Minute)
		for i, name := range []string{"r2", "r5", "r7"} {
			testenv.MustPassYanglint(t, "data", get(t, n.Router(name), []mgmt.Format{mgmt.JSON, mgmt.XML}[i%2]))
		}
	}
}

// Every LSA that other vendors' routers sent goes into a database, and out through every reader.
func TestOtherVendorsLSAsPassYanglint(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		var updates [][]byte
		for _, file := range slices.Concat(testenv.Shared(t, "captures/"+version.String()+"/*"), testenv.Shared(t, "captures/rebuilt/*ospf*")) {
			if err := decode.Read(bytes.NewReader(testenv.Read(t, file)), func(p decode.Packet) error { updates = append(updates, p.Data); return nil }); err != nil {
				t.Fatal(err)
			}
		}
		for _, vector := range testenv.ReadJSON[[]struct{ Hex, Kind string }](t, testenv.Shared(t, "captures/vectors/"+version.String()+".json")[0]) {
			data, _ := hex.DecodeString(vector.Hex)
			if vector.Kind == "lsa" {
				data = append((&packet.Packet{Version: version, Type: packet.UpdateType}).Encode(netip.Addr{}, netip.Addr{}), data...)
				data[3] = byte(len(data))
				data[version.HeaderSize()+3] = 1
				updates = append(updates, data)
			}
		}
		for _, area := range []string{"normal-area", "nssa-area"} {
			m := newImpostor(t, version, area)
			for _, data := range updates {
				if p, _ := packet.Decode(data); p.Version == version {
					for _, lsa := range p.LSAs {
						m.update(m.WithChecksum(lsa))
					}
				}
			}
			m.expect("ospf database detail", `(?s)(0x8000.*){30}`)
			testenv.MustPassYanglint(t, "data", get(t, m.router, mgmt.JSON))
		}
	})
}
