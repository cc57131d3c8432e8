package importer

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
)

const srv6Path = "routing/segment-routing/srv6"

func (t *translation) srv6Lines() conf.Lines { return t.top.Inside("segment-routing").Inside("srv6") }

func (t *translation) locatorBlocks() []*conf.Block {
	return t.srv6Lines().Inside("locators").Blocks("locator", (*conf.Line).Name)
}

// writeSRv6 gives an IS-IS instance its locator.
func (t *translation) writeSRv6(in *isisInstance) {
	line := in.Inside("segment-routing srv6").Last("locator")
	if line == nil {
		return
	}
	blocks := t.locatorBlocks()
	t.effort += len(t.top)
	at := slices.IndexFunc(blocks, func(b *conf.Block) bool { return b.Opener().Name() == line.Name() })
	if at < 0 || blocks[at].Last("prefix") == nil {
		line.Judge(conf.Idle, "there is no such locator, or it has no prefix")
		return
	}

	if t.sr.locators == nil {
		t.sr.locators = map[string]bool{}
	}
	t.sr.locators[line.Name()] = true
	srv6 := t.root.because(line).at(srv6Path)
	srv6.on("enable")
	writeLocator(srv6, blocks[at])
	source := t.srv6Lines().Inside("encapsulation").Last("source-address")
	srv6.because(source).set("encapsulation/source-address", source.Addr().String())

	in.because(line).on("srv6-cfg/enable")
	in.because(line).add("srv6-cfg/locator-name", line.Name())
}

// compressedFormats are segue's formats of NEXT-CSID, by the length of the locator.
var compressedFormats = map[int]string{32: "cnext-1616", 48: "cnext-3216", 64: "cnext-4816", 80: "cnext-6416"}

func writeLocator(srv6 place, block *conf.Block) {
	line, format := block.Last("prefix"), block.Last("format")
	prefix := line.Prefix().Masked()
	isCompressed := block.Last("behavior") != nil || format.Has("usid-f3216")

	// In all of segue's formats but uc-1, the node has the last 16 bits. FRR's default is 24.
	name, nodeBits := "uc-128", uint32(16)
	switch {
	case isCompressed && compressedFormats[prefix.Bits()] != "":
		name = compressedFormats[prefix.Bits()]
	case isCompressed:
		line.Judge(conf.Unsupported, "a compressed locator is a /32, /48, /64 or /80 in segue: --partial gives it full SIDs")
	case prefix.Bits() == 64 && line.NumberAfter("node-len") != 16:
		name, nodeBits = "uc-1", 24
	}
	if format == nil && cmp.Or(line.NumberAfter("node-len"), 24) != nodeBits {
		line.Judge(conf.Differs, "segue advertises its SIDs with a node of "+decimal(nodeBits)+" bits")
	}

	locator := srv6.because(line).entry("locators/locator", "name", block.Opener().Name())
	locator.on("enable")
	locator.set("format", "srv6-sid-fmt-"+name)
	locator.set("prefix/address", prefix.Addr().String())
	locator.set("prefix/length", decimal(prefix.Bits()))
}

// judgeUnusedSRv6 leaves to FRR the locators that no IGP has: they are BGP's.
func (t *translation) judgeUnusedSRv6() {
	srv6 := t.top.Inside("segment-routing").Block("srv6")
	if srv6 == nil {
		return
	}
	if len(t.sr.locators) == 0 {
		srv6.Openers.Overrule(conf.Left, "")
		srv6.Under("static-sids").Overrule(conf.LeftRunning, "")
		return
	}
	srv6.Inside("formats").All("format")

	named := t.namedByFRR()
	for _, block := range t.locatorBlocks() {
		switch name := block.Opener().Name(); {
		case !t.sr.locators[name]:
			block.Openers.Overrule(conf.Left, "")
		case named[name]:
			block.Opener().Shared = true
			block.Opener().Judge(conf.Unsupported, "FRR would go on taking SIDs from it, which may clash with segue's: give BGP another")
		}
	}
}
