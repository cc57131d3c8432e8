package isis_test

import (
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// stranger is the LSP of a router that is not in the lab.
var stranger = packet.NodeID{System: packet.SystemID{5: 9}}.LSP(0)

// offerLSP hands r1 a version of the stranger's LSP as if from r2, and returns what r1 then stores, or nil.
func offerLSP(lab *sim.Network, keys keychain.Chain, sequence uint32, lifetime uint16, tlvs ...packet.TLV) packet.RawLSP {
	version := packet.LSPEntry{ID: stranger, Sequence: sequence, Lifetime: lifetime}
	const level2Router = 3
	lsp := packet.BuildLSP(packet.Header{Type: packet.L2LSP}, version, level2Router, packet.TLVs(tlvs).Encode())
	signed := packet.Authenticator{Keys: keys}.Sign(lsp, time.Time{})

	r1 := lab.Router("r1")
	r1.Ports[1].Deliver(packet.Frame{To: packet.AllISs, From: lab.Router("r2").Ports[1].MAC, PDU: signed}.Encode())
	lab.Run(time.Second)
	for _, record := range snapshotOf(r1).Levels[0].Database.Sorted() {
		if record.Key == stranger {
			return record.Value
		}
	}
	return nil
}

// RFC 6233 3: a purge is passed on with all its TLVs, also by a router that adds the originator.
func TestPurgeKeepsItsTLVs(t *testing.T) {
	lab, _ := runLab(t, "every-router: {isis: {poi-tlv: true}}\nlinks: [r1 r2]")
	offerLSP(lab, nil, 1, 1000)
	tlvs := offerLSP(lab, nil, 1, 0, packet.Hostname("purger")).TLVs()

	if name, _ := packet.First[packet.Hostname](tlvs); name != "purger" {
		t.Errorf("the purge names %q", name)
	}
	if originator, _ := packet.First[packet.PurgeOriginator](tlvs); len(originator) != 2 {
		t.Errorf("the originator is %v", originator)
	}
}

// RFC 6233 3: a signed purge that has been given a lifetime is not taken for an LSP.
func TestSignedLSPMayNotNameAPurger(t *testing.T) {
	lab, _ := runLab(t, "every-router: {isis: {authentication: {key: secret, crypto-algorithm: md5}}}\nlinks: [r1 r2]")
	keys := keychain.Chain{{Algorithm: keychain.MD5, Secret: "secret"}}

	if offerLSP(lab, keys, 1, 1000, packet.PurgeOriginator{{5: 2}}) != nil {
		t.Error("an LSP that names who purged it was stored")
	}
	if offerLSP(lab, keys, 2, 1000) == nil {
		t.Error("an ordinary LSP was not stored")
	}
}
