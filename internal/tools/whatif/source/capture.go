package source

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	isis "github.com/segue-routing/segue/isis/packet"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

// CaptureFile is Capture for a file's name.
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

// Capture returns the newest of each LSP and LSA in a pcap or pcapng file. Of a damaged file it returns what came before the damage.
func Capture(r io.Reader) ([]*record.Domain, error) {
	c := capture{isis: newCollection[lspKey, isis.RawLSP](), ospf: map[ospfInstance]*collection[lsaKey, ospf.LSA]{}}
	err := decode.Read(r, func(p decode.Packet) error {
		if p.Protocol == decode.ISIS {
			c.readISIS(p.Data)
		} else {
			c.readOSPF(p.Data)
		}
		return nil
	})
	domains := c.domains()
	if len(domains) == 0 {
		return nil, cmp.Or(err, fmt.Errorf("there is no intact LSP or LSA in it: capture while an adjacency comes up, which is when routers send their whole database"))
	}
	for _, d := range domains {
		if c.unreadable > 0 {
			d.Omissions = append(d.Omissions, fmt.Sprintf("Packets or LSAs left out for being malformed, cut short or of a wrong checksum: %d.", c.unreadable))
		}
		if err != nil {
			d.Omissions = append(d.Omissions, fmt.Sprintf("Only part of the capture was read: %v.", err))
		}
	}
	return domains, nil
}

type capture struct {
	isis       *collection[lspKey, isis.RawLSP]
	ospf       map[ospfInstance]*collection[lsaKey, ospf.LSA]
	unreadable int
}

type ospfInstance struct {
	ospf.Format
	id uint8
}

type lspKey struct {
	level isis.Level
	id    isis.LSPID
}

func (k lspKey) String() string { return fmt.Sprintf("level-%d LSP %s", k.level, k.id) }

type lsaKey struct {
	area ospf.ID
	form ospf.Form
	ospf.Key
}

func (k lsaKey) String() string { return fmt.Sprintf("%s LSA %s from %s", k.form, k.ID, k.Router) }

// version orders the instances of an LSP or LSA.
type version struct {
	sequence int64

	withdrawn bool
}

func (v version) supersedes(other version) bool {
	return v.sequence > other.sequence || v.sequence == other.sequence && v.withdrawn && !other.withdrawn
}

type key interface {
	comparable
	fmt.Stringer
}

// collection is a database as a capture shows it.
type collection[K key, V any] struct {
	values    map[K]V
	versions  map[K]version
	mentioned map[K]version // the newest that any summary of a database lists
	names     map[K][]string
}

func newCollection[K key, V any]() *collection[K, V] {
	return &collection[K, V]{map[K]V{}, map[K]version{}, map[K]version{}, map[K][]string{}}
}

func (c *collection[K, V]) mention(key K, v version) {
	if known, ok := c.mentioned[key]; !ok || v.supersedes(known) {
		c.mentioned[key] = v
	}
}

// add keeps the newer instance. Any that follows a withdrawal is taken to have started its numbers
// again: were it a late copy, the withdrawal would be sent once more. name is who it says it is from.
func (c *collection[K, V]) add(key K, v version, value V, name string) {
	known, ok := c.versions[key]
	if ok && !v.supersedes(known) && (!known.withdrawn || v.withdrawn) {
		return
	}
	c.versions[key] = v
	c.values[key] = value
	if known.withdrawn {
		delete(c.mentioned, key)
	}
	if names := c.names[key]; name != "" && (len(names) == 0 || names[len(names)-1] != name) {
		c.names[key] = append(names, name)
	}
}

func (c *collection[K, V]) live() map[K]V {
	maps.DeleteFunc(c.values, func(key K, _ V) bool { return c.versions[key].withdrawn })
	return c.values
}

// judge fills in what is missing, and who fights over an ID. A name that changes once was changed by someone; one that changes back is two routers'.
func (c *collection[K, V]) judge(d *record.Domain) *record.Domain {
	var absent, old []string
	for key, v := range c.mentioned {
		if held, ok := c.versions[key]; !ok && !v.withdrawn {
			absent = append(absent, key.String())
		} else if ok && v.supersedes(held) && !held.withdrawn {
			old = append(old, key.String())
		}
	}
	for _, gap := range []struct {
		what string
		keys []string
	}{{"The routers list these, but the capture does not hold them", absent}, {"The capture holds older versions of these than the routers list", old}} {
		slices.Sort(gap.keys)
		if len(gap.keys) > 0 {
			d.Omissions = append(d.Omissions, fmt.Sprintf("%s: %s.", gap.what, text.Some(gap.keys)))
		}
	}
	for key, names := range c.names {
		if distinct := slices.Compact(slices.Sorted(slices.Values(names))); len(distinct) < len(names) {
			d.Duplicates = append(d.Duplicates, fmt.Sprintf("%s take turns at originating %s", strings.Join(distinct, " and "), key))
		}
	}
	slices.Sort(d.Duplicates)
	return d
}

func (c *capture) readISIS(data []byte) {
	pdu, err := isis.Decode(slices.Clone(data))
	if err != nil {
		c.unreadable++
		return
	}
	of := func(s isis.LSPEntry) version { return version{int64(s.Sequence), s.Purged()} }
	switch p := pdu.(type) {
	case *isis.LSP:
		name, _ := isis.First[isis.Hostname](p.TLVs)
		if p.Purged() {
			name = "" // it is the purger's
		}
		c.isis.add(lspKey{p.Type.Level(), p.ID}, of(p.LSPEntry), p.Raw, name.String())
	case *isis.SNP:
		for _, entry := range isis.Joined[isis.LSPEntries](p.TLVs) {
			if entry.Sequence > 0 { // zero asks for it
				c.isis.mention(lspKey{p.Type.Level(), entry.ID}, of(entry))
			}
		}
	}
}

func (c *capture) readOSPF(data []byte) {
	p, err := ospf.Decode(slices.Clone(data))
	if err != nil {
		c.unreadable++
		return
	}
	f := p.Format()
	instance := ospfInstance{f, p.Instance}
	if c.ospf[instance] == nil {
		c.ospf[instance] = newCollection[lsaKey, ospf.LSA]()
	}
	name := func(h ospf.Header) (lsaKey, version) {
		key := lsaKey{p.Area, f.Form(h.Key), h.Key}
		if f.Scope(h.Key) == ospf.ASScope {
			key.area = 0
		}
		return key, version{int64(h.Sequence), h.Flushed()}
	}
	for _, h := range p.Headers {
		if f.Scope(h.Key) != ospf.LinkScope {
			c.ospf[instance].mention(name(h))
		}
	}
	for _, lsa := range p.LSAs {
		body, malformed := f.DecodeBody(lsa)
		key, v := name(lsa.Header)
		if malformed != nil || !f.ChecksumValid(lsa) {
			c.unreadable++
		} else {
			name, _ := ospf.First[ospf.Hostname](body.TLVs)
			c.ospf[instance].add(key, v, lsa, cmp.Or(name, new(ospf.Hostname)).String())
		}
	}
}

func (c *capture) domains() (domains []*record.Domain) {
	if lsps := c.isis.live(); len(lsps) > 0 {
		d := &record.Domain{Owner: rib.Owner{Protocol: rib.ISIS}}
		for key, lsp := range lsps {
			d.LSPs[key.level] = append(d.LSPs[key.level], lsp)
		}
		domains = append(domains, c.isis.judge(d))
	}
	for instance, lsas := range c.ospf {
		d := &record.Domain{Owner: rib.Owner{Protocol: rib.OSPFv2}, Format: instance.Format, LSAs: map[ospf.ID][]ospf.LSA{}}
		if instance.Version == ospf.V3 {
			d.Protocol = rib.OSPFv3
		}
		if instance.id != 0 {
			d.Name = fmt.Sprint(instance.id)
		}
		for key, lsa := range lsas.live() {
			d.LSAs[key.area] = append(d.LSAs[key.area], lsa)
		}
		if len(d.LSAs) > 0 {
			domains = append(domains, lsas.judge(d))
		}
	}
	return domains
}
