package record

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	isispacket "github.com/segue-routing/segue/isis/packet"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// fileFormat is the version of the file that Export writes. People keep such files, so every later segue must read it.
// A field may be added without a new version.
const fileFormat = 1

var errNotExported = errors.New("it is not a file that segue show topology -o database has written")

type file struct {
	Format    int            `json:"segue_database"`
	Instances []fileInstance `json:"instances"`
}

type fileInstance struct {
	Protocol string    `json:"protocol"`
	Name     string    `json:"name,omitempty"`
	VRF      string    `json:"vrf,omitempty"`
	Taken    time.Time `json:"taken,omitzero"`
	// LSPs are whole PDUs, which say what level they are of.
	LSPs [][]byte `json:"lsps,omitempty"`
	// IPv4 tells OSPFv3's address families apart.
	IPv4       bool         `json:"ipv4,omitempty"`
	LSAs       []fileLSA    `json:"lsas,omitempty"`
	Routers    []fileRouter `json:"routers,omitempty"`
	Omissions  []string     `json:"omissions,omitempty"`
	Duplicates []string     `json:"duplicates,omitempty"`
}

type fileLSA struct {
	Area     uint32 `json:"area"`
	Type     uint16 `json:"type"`
	ID       uint32 `json:"id"`
	Router   uint32 `json:"router"`
	Sequence int32  `json:"sequence"`
	Options  uint8  `json:"options,omitempty"`
	Checksum uint16 `json:"checksum"`
	Body     []byte `json:"body"`
}

// Export writes domains as a file that Import reads. It has no keys or passwords.
func Export(w io.Writer, domains []*Domain) error {
	Sort(domains)
	f := file{Format: fileFormat}
	for _, d := range domains {
		f.Instances = append(f.Instances, exportDomain(d))
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return encoder.Encode(f)
}

func exportDomain(d *Domain) fileInstance {
	instance := fileInstance{
		Protocol: d.Protocol.String(), Name: d.Name, VRF: d.VRF, Taken: d.Taken.UTC().Truncate(time.Second),
		IPv4: d.Format.IPv4, Omissions: d.Omissions, Duplicates: d.Duplicates,
	}
	for level, lsps := range d.LSPs {
		byID := func(a, b isispacket.RawLSP) int { return cmp.Compare(a.Entry().ID.String(), b.Entry().ID.String()) }
		for _, lsp := range slices.SortedFunc(slices.Values(lsps), byID) {
			// Those of a capture still have their passwords.
			instance.LSPs = append(instance.LSPs, withoutAuthentication(isispacket.Level(level), lsp))
		}
	}
	for _, area := range slices.Sorted(maps.Keys(d.LSAs)) {
		byKey := func(a, b ospfpacket.LSA) int { return a.Compare(b.Key) }
		for _, lsa := range slices.SortedFunc(slices.Values(d.LSAs[area]), byKey) {
			instance.LSAs = append(instance.LSAs, fileLSA{
				Area: uint32(area), Type: uint16(lsa.Type), ID: uint32(lsa.ID), Router: uint32(lsa.Router),
				Sequence: int32(lsa.Sequence), Options: lsa.Options, Checksum: lsa.Checksum, Body: lsa.Data,
			})
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(d.Settings), func(a, b spf.Key) int { return cmp.Compare(a.ID, b.ID) }) {
		instance.Routers = append(instance.Routers, exportSettings(key, d.Settings[key]))
	}
	return instance
}

// Import reads a file that Export has written, in this or an earlier version of segue. It trusts nothing in it.
func Import(data []byte) ([]*Domain, error) {
	// Windows turns a command's output into UTF-16.
	data, fault := textfile.Decode(data)
	if fault != nil {
		return nil, fmt.Errorf("%w: %s", errNotExported, fault.Problem)
	}
	var version struct {
		Format int `json:"segue_database"`
	}
	err := json.Unmarshal(data, &version)
	switch {
	case err != nil && bytes.Contains(data, []byte(`"segue_database"`)):
		return nil, fmt.Errorf("it is damaged or cut short: %w", err)
	case version.Format <= 0:
		return nil, errNotExported
	case version.Format > fileFormat:
		return nil, fmt.Errorf("it is of format %d, and this segue reads up to %d: use a newer one", version.Format, fileFormat)
	}

	var f file
	if err := json.Unmarshal(data, &f); err != nil {
		return nil, fmt.Errorf("it is damaged: %w", err)
	}
	var domains []*Domain
	for _, instance := range f.Instances {
		d, err := importDomain(instance)
		if err != nil {
			return nil, fmt.Errorf("it is damaged: %w", err)
		}
		domains = append(domains, d)
	}
	return domains, nil
}

func importDomain(instance fileInstance) (d *Domain, err error) {
	d = &Domain{
		Owner:    igp.Owner{Protocol: igp.ProtocolNamed(instance.Protocol), Name: instance.Name},
		VRF:      instance.VRF,
		Taken:    instance.Taken,
		Settings: map[spf.Key]Settings{},
	}
	for _, omission := range instance.Omissions {
		d.Omissions = append(d.Omissions, text.Printable(omission))
	}
	for _, duplicate := range instance.Duplicates {
		d.Duplicates = append(d.Duplicates, text.Printable(duplicate))
	}
	for _, r := range instance.Routers {
		d.Settings[spf.Key{ID: r.ID}] = r.settings()
	}

	switch d.Protocol {
	case isisdata.Protocol:
		err = d.importLSPs(instance.LSPs)
	case ospfdata.ProtocolV2:
		d.Format = ospfpacket.Format{Version: ospfpacket.V2, IPv4: true}
		err = d.importLSAs(instance.LSAs)
	case ospfdata.ProtocolV3:
		d.Format = ospfpacket.Format{Version: ospfpacket.V3, IPv4: instance.IPv4}
		err = d.importLSAs(instance.LSAs)
	default:
		err = fmt.Errorf("%q is no link-state protocol", instance.Protocol)
	}
	// This leaves one of each, should the file repeat any.
	whole := d.withoutDatabases()
	whole.take(d)
	return whole, err
}

func (d *Domain) importLSPs(pdus [][]byte) error {
	for i, pdu := range pdus {
		decoded, err := isispacket.Decode(pdu)
		lsp, isLSP := decoded.(*isispacket.LSP)
		if err != nil || !isLSP || lsp.Purged() {
			return fmt.Errorf("LSP number %d is not a sound one", i+1)
		}
		d.LSPs[lsp.Type.Level()] = append(d.LSPs[lsp.Type.Level()], lsp.Raw)
	}
	return nil
}

func (d *Domain) importLSAs(stored []fileLSA) error {
	d.LSAs = map[ospfpacket.ID][]ospfpacket.LSA{}
	for i, s := range stored {
		key := ospfpacket.Key{Type: ospfpacket.LSType(s.Type), ID: ospfpacket.ID(s.ID), Router: ospfpacket.ID(s.Router)}
		header := ospfpacket.Header{Key: key, Sequence: ospfpacket.Sequence(s.Sequence), Options: s.Options}
		lsa := d.Format.WithChecksum(ospfpacket.LSA{Header: header, Data: s.Body})
		if _, err := d.Format.DecodeBody(lsa); err != nil || lsa.Checksum != s.Checksum {
			return fmt.Errorf("LSA number %d is not a sound one", i+1)
		}
		d.LSAs[ospfpacket.ID(s.Area)] = append(d.LSAs[ospfpacket.ID(s.Area)], lsa)
	}
	return nil
}
