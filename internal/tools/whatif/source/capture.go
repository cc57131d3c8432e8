package source

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
)

var errNoDatabase = errors.New("there is no intact LSP or LSA in it: " +
	"capture while an adjacency comes up, which is when routers send their whole database")

// CaptureFile opens a file and calls Capture. An error names the file.
func CaptureFile(name string) ([]*record.Domain, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	domains, err := Capture(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return domains, nil
}

// Capture returns the newest of each LSP and LSA in a pcap or pcapng file, with a domain for each protocol instance.
// Of a damaged file it returns what came before the damage, and says so in each domain's Omissions. It fails only
// if it finds no LSP or LSA at all.
func Capture(r io.Reader) ([]*record.Domain, error) {
	isis := newISISCapture()
	ospf := newOSPFCapture()
	var lastSeen time.Time
	damage := decode.Read(r, func(p decode.Packet) error {
		lastSeen = p.Time
		if p.Protocol == decode.ISIS {
			isis.read(p)
		} else {
			ospf.read(p)
		}
		return nil
	})

	domains := slices.Concat(isis.domains(), ospf.domains())
	if len(domains) == 0 {
		return nil, cmp.Or(damage, errNoDatabase)
	}

	var omissions []string
	if unreadable := isis.unreadable + ospf.unreadable; unreadable > 0 {
		const format = "Packets or LSAs left out for being malformed, cut short or of a wrong checksum: %d."
		omissions = append(omissions, fmt.Sprintf(format, unreadable))
	}
	if damage != nil {
		omissions = append(omissions, fmt.Sprintf("Only part of the capture was read: %v.", damage))
	}
	for _, d := range domains {
		d.Taken = lastSeen
		d.Omissions = append(d.Omissions, omissions...)
	}
	return domains, nil
}
