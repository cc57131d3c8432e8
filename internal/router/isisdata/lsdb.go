package isisdata

import (
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

// Record is an LSP in the link-state database. It is kept as bytes, and decoded by whoever needs its TLVs.
type Record = lsdb.Record[packet.LSPID, packet.RawLSP]

// Summarize returns a record's version as an SNP would list it, with the lifetime that it has left now.
func Summarize(record *Record, now time.Time) packet.LSPEntry {
	entry := record.Value.Entry()
	if !entry.Purged() {
		// A lifetime of zero would mean a purge, and only the engine's ageing may make one.
		entry.Lifetime = max(1, clock.SecondsUntil(record.Deadline, now))
	}
	return entry
}

// Live returns a record's LSP. It returns nil if the record is nil or a purge.
func Live(record *Record) packet.RawLSP {
	if record == nil || record.Value.Entry().Purged() {
		return nil
	}
	return record.Value
}

// ParseLSPID reads an LSP ID as its String method writes it, and in no other form.
func ParseLSPID(text string) (id packet.LSPID, valid bool) {
	digits := strings.NewReplacer(".", "", "-", "").Replace(text)
	number, err := strconv.ParseUint(digits, 16, 64)
	id = packet.LSPID(number)
	return id, err == nil && id.String() == text
}

// Size measures some LSPs, or limits a database. Prefixes are counted apart from bytes,
// because a route takes a hundred times the memory of the bytes that advertise it.
type Size struct{ LSPs, Bytes, Prefixes int }
