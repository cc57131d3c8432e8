// This file reads and writes /routing/segment-routing/srv6/sid-formats of ietf-srv6-base, whose formats are
// identities of ietf-srv6-types. Both modules are Internet-Drafts.

package binding

import (
	"fmt"
	"math"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/srv6"
)

const srv6Types = "ietf-srv6-types:"

// sidFormat says how the bits of a SID are divided.
type sidFormat struct {
	name, description string
	// blockBits and nodeBits are zero in the format where the locator's length decides them.
	blockBits, nodeBits uint8
	compressed          bool
}

var sidFormats = []sidFormat{
	{name: "uc-1", blockBits: 40, nodeBits: 24, description: "full SIDs from a /64 locator"},
	{name: "uc-128", description: "full SIDs from a locator of whole bytes, whose last 16 bits are the node"},
	{name: "cnext-1616", blockBits: 16, nodeBits: 16, compressed: true, description: "NEXT-CSID from a /32 locator"},
	{name: "cnext-3216", blockBits: 32, nodeBits: 16, compressed: true, description: "NEXT-CSID from a /48 locator"},
	{name: "cnext-4816", blockBits: 48, nodeBits: 16, compressed: true, description: "NEXT-CSID from a /64 locator"},
	{name: "cnext-6416", blockBits: 64, nodeBits: 16, compressed: true, description: "NEXT-CSID from a /80 locator"},
}

const (
	// firstFunction is the lowest function that segue allocates to a full SID.
	firstFunction = 0x40
	// firstLocalID is where the Local Identifiers Block of compressed SIDs starts by default (RFC 9800 5.2).
	firstLocalID = 0xe000
)

func (f sidFormat) identity() string { return srv6Types + "srv6-sid-fmt-" + f.name }

// readSIDFormat returns the format that a leaf names. The schema allows no others.
func readSIDFormat(v tree.View) sidFormat {
	index := slices.IndexFunc(sidFormats, func(f sidFormat) bool { return f.identity() == v.Text() })
	return sidFormats[index]
}

// defaultFunctions returns the functions that segue may allocate if the format has no entry.
func (f sidFormat) defaultFunctions() srv6.FunctionRange {
	if f.compressed {
		return srv6.FunctionRange{First: firstLocalID, Last: math.MaxUint16}
	}
	return srv6.FunctionRange{First: firstFunction, Last: math.MaxUint16}
}

// readFunctions returns the functions that segue may allocate, given the format's entry.
func (f sidFormat) readFunctions(entry tree.View) []srv6.FunctionRange {
	full := entry.At("uncompressed-16")
	compressed := entry.At("csid-next-16")
	// This stands for the when statements of the two containers, the second of which leaves out one format.
	mayHaveFull := f.name == "uc-1"
	mayHaveCompressed := f.compressed && f.name != "cnext-4816"
	if full.Exists() && !mayHaveFull || compressed.Exists() && !mayHaveCompressed {
		entry.Refuse("the model has no such settings for format "+f.name, "remove them")
	}

	functions := f.defaultFunctions()
	start := compressed.At("local-id-block/start")
	functions.First = uint16(leaf.NumberOr(start, uint32(functions.First)))
	if functions.First < firstFunction {
		start.Refuse("that leaves too few node IDs", fmt.Sprint("use ", firstFunction, " or more"))
	}

	explicit := full.At("id-block/explicit").Or(compressed.At("local-id-block/explicit"))
	if !explicit.Exists() {
		return []srv6.FunctionRange{functions}
	}
	return withoutExplicitBlock(functions, explicit)
}

// withoutExplicitBlock returns what remains of a range once the block for SIDs that others allocate is taken out.
func withoutExplicitBlock(all srv6.FunctionRange, explicit tree.View) []srv6.FunctionRange {
	first := int(explicit.At("start").Uint())
	size := int(explicit.At("size").Uint())
	last := first + size - 1
	if size == 0 || first <= int(all.First) || last > int(all.Last) {
		explicit.Refuse(fmt.Sprintf("the explicit block must lie within functions %d to %d", int(all.First)+1, all.Last),
			"give its start and its size")
		return []srv6.FunctionRange{all}
	}

	remaining := []srv6.FunctionRange{{First: all.First, Last: uint16(first - 1)}}
	if last < int(all.Last) {
		remaining = append(remaining, srv6.FunctionRange{First: uint16(last + 1), Last: all.Last})
	}
	return remaining
}

func writeSIDFormat(w tree.Writer, f sidFormat) {
	const sidBits = 128
	compression := "uncompressed"
	var argumentBits uint8
	if f.compressed {
		compression = "csid-next"
		argumentBits = sidBits - f.blockBits - f.nodeBits - srv6.FunctionBits
	}

	w.Set("compression-type", compression)
	w.Set("description", f.description)
	w.Set("sid-structure/function-length", yangtext.Number(srv6.FunctionBits))
	if f.blockBits != 0 {
		w.Set("sid-structure/locator-block-length", yangtext.Number(f.blockBits))
		w.Set("sid-structure/locator-node-length", yangtext.Number(f.nodeBits))
		w.Set("sid-structure/argument-length", yangtext.Number(argumentBits))
	}
}
