package isis

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// This file tells the operator why an adjacency does not come up, or is up and exchanges no LSPs.

// minFailureMemory is the least time for which an LSP or SNP that was not authentic is held against its sender.
const minFailureMemory = time.Minute

// faults is what has been found wrong with a neighbour's PDUs.
type faults struct {
	hello    authFailure
	lsp, snp isisdata.PerLevel[authFailure]
	logged   string // the fault that is in the log
}

// authFailure is a PDU that was not authentic. The zero value is none.
type authFailure struct {
	pduType packet.Type
	text    string
	expires time.Time

	// An LSP's failure also ends when the database gets another version of it, by whatever way.
	lsp  packet.LSPID
	held uint32 // the sequence number in the database
}

// noteAuthentication records the outcome of verifying a neighbour's PDU. err is nil if the PDU is authentic.
func (in *instance) noteAuthentication(c *circuit, a *adjacency, pdu packet.PDU, err error) {
	header, tlvs := pdu.Parts()
	number := header.Type.Level()
	failure := authFailure{pduType: header.Type}

	var slot *authFailure
	switch pdu := pdu.(type) {
	case *packet.Hello:
		slot = &a.faults.hello
		failure.expires = in.now.Add(seconds(pdu.HoldTime))
	case *packet.SNP:
		slot = &a.faults.snp[number]
		failure.expires = in.now.Add(max(minFailureMemory, 3*c.config.CSNPInterval, 3*c.config.RetransmitInterval))
	case *packet.LSP:
		slot = &a.faults.lsp[number]
		if slot.lsp != pdu.ID && in.stands(slot) {
			return // One example is enough, and it keeps the log quiet.
		}
		failure.expires = in.now.Add(max(minFailureMemory, seconds(pdu.Lifetime)))
		failure.lsp = pdu.ID
		failure.held = in.levels[number].sequenceOf(pdu.ID)
		if in.config.SendOnly {
			failure.held = max(failure.held, pdu.Sequence) // It is about to be stored.
		}
	}
	if err == nil {
		*slot = authFailure{}
		return
	}

	_, signed := packet.First[packet.Authentication](tlvs)
	failure.text = failure.describe(pdu, signed, err)
	*slot = failure
	if slot != &a.faults.hello { // refuseHello logs a hello.
		in.logFault(c, a)
	}
}

func (f *authFailure) describe(pdu packet.PDU, signed bool, err error) string {
	level := f.pduType.Level().Only()
	switch pdu.(type) {
	case *packet.LSP:
		return fmt.Sprintf("%s LSP %s: %v", level, f.lsp, err)
	case *packet.SNP:
		if !signed {
			return fmt.Sprintf("authentication: the neighbour does not sign its %s SNPs (FRR needs 'authenticate snp validate')", level)
		}
		return fmt.Sprintf("%s SNPs: %v", level, err)
	}
	return fmt.Sprintf("hellos: %v", err)
}

// sequenceOf returns the sequence number of a stored LSP, or zero.
func (l *level) sequenceOf(id packet.LSPID) uint32 {
	if record := l.db.Get(id); record != nil {
		return record.Value.Entry().Sequence
	}
	return 0
}

// stands reports whether a failure has neither expired nor been overtaken.
func (in *instance) stands(f *authFailure) bool {
	if !f.expires.After(in.now) {
		return false
	}
	isLSP := f.pduType == packet.L1LSP || f.pduType == packet.L2LSP
	return !isLSP || in.levels[f.pduType.Level()].sequenceOf(f.lsp) == f.held
}

// outcome is what becomes of a PDU that is not authentic.
type outcome bool

const (
	discarded outcome = false
	tolerated outcome = true // because of send-only
)

// describeFailure returns the most telling of a neighbour's failures that have an outcome, or "".
func (in *instance) describeFailure(c *circuit, a *adjacency, wanted outcome) string {
	f := &a.faults
	for _, failure := range []*authFailure{
		&f.hello, &f.lsp[packet.Level1], &f.lsp[packet.Level2], &f.snp[packet.Level1], &f.snp[packet.Level2],
	} {
		if in.stands(failure) && outcome(in.sendOnly(c, failure.pduType)) == wanted {
			return failure.text
		}
	}
	return ""
}

func sameKeys(a, b isisdata.PerLevel[keychain.Chain]) bool {
	return slices.EqualFunc(a[:], b[:], slices.Equal[keychain.Chain])
}

// forgetFailures is for when our keys have changed, so that the failures say nothing any more.
func (c *circuit) forgetFailures() {
	for _, a := range c.adjacencies {
		a.faults = faults{logged: a.faults.logged}
	}
}

// noteWhetherDISHasOurLSP watches a LAN's CSNPs, which are the only acknowledgements there. The CSNP has been
// processed, so our first LSP is queued again if the DIS lacks it.
func (in *instance) noteWhetherDISHasOurLSP(f *flooding, csnp *packet.SNP) {
	switch id := routerNode(in.systemID).LSP(0); {
	case id < csnp.First || id > csnp.Last:
	case f.srm.Has(id):
		f.stall.Note(in.now)
	default:
		f.stall = igp.Stall{}
	}
}

// describeStall says that a neighbour does not take our LSPs, or returns "". This is all that shows at our end when
// the neighbour has a key that we lack.
func (in *instance) describeStall(c *circuit, a *adjacency) string {
	for _, number := range bothLevels {
		answers := c.config.PointToPoint || c.dis[number].lanID.System == a.SystemID
		if !answers || !a.upAt(number) || a.Mode != isisdata.PeerRunning || !c.flooding[number].stall.Lasting() {
			continue
		}
		cause := "it may have another authentication key, or the link may lose large frames"
		if theirs := in.levels[number].liveLSP(routerNode(a.SystemID).LSP(0)); theirs != nil && len(in.config.Keys[number]) == 0 {
			if _, signed := packet.First[packet.Authentication](theirs.TLVs()); signed {
				cause = "it requires authentication, and there is no key here"
			}
		}
		return fmt.Sprintf("the neighbour does not acknowledge our %s LSPs: %s", number.Only(), cause)
	}
	return ""
}

// describeMTUMismatch returns "" if the padding of a neighbour's hellos suits our MTU. Padding can fall one byte
// short, and some routers pad only to their LSP size, so a smaller MTU is suspected only while the adjacency is not up.
func (c *circuit) describeMTUMismatch(a *adjacency) string {
	theirsIsSmaller := a.mtu != 0 && a.mtu < c.link.MTU-1 && !a.up
	if a.mtu > c.link.MTU || theirsIsSmaller {
		return fmt.Sprintf("MTU mismatch: %d here, %d there", c.link.MTU, a.mtu)
	}
	return ""
}

// fault says why an adjacency is not up, or does not keep the databases in step. It is "" if it does.
func (in *instance) fault(c *circuit, a *adjacency) string {
	switch {
	case a.up:
		return cmp.Or(in.describeFailure(c, a, discarded), c.describeMTUMismatch(a), in.describeStall(c, a))
	case a.authenticates && len(in.keysFor(c, a.helloType)) == 0:
		return "the neighbour requires authentication"
	}
	unheard := "the neighbour does not hear or accept our hellos"
	if c.link.IsPointToPointGRE() {
		unheard += "; FRR 8.4 cannot receive IS-IS in GRE, and needs an upgrade or gretap"
	}
	return cmp.Or(c.describeMTUMismatch(a), unheard)
}

// logFault logs an adjacency's fault when that changes. Every adjacency begins by initializing, so that is a fault
// only once our hellos have had time to be heard.
func (in *instance) logFault(c *circuit, a *adjacency) {
	if !a.up && in.now.Sub(a.since) < 2*c.helloInterval(a.helloType.Level()) {
		return
	}
	switch fault := in.fault(c, a); {
	case fault == "":
		a.faults.logged = ""
	case fault != a.faults.logged && in.eventThrottle.Allows(in.now, "fault on "+c.config.Name):
		a.faults.logged = fault
		in.Log.Warn("adjacency does not work", "interface", c.config.Name, "neighbor", in.nameOf(a.SystemID), "reason", fault)
	}
}
