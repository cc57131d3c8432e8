package show

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// detailArgs is the usage of a view that can say more about each row.
const detailArgs = "[" + detailWord + "]"

// fact is a line under a row. One without a value is left out.
type fact struct{ name, value string }

// describeFacts lays facts out under a row, and ends with an empty line.
func describeFacts(facts []fact) string {
	var lines [][]string
	for _, f := range facts {
		if f.value != "" {
			lines = append(lines, []string{"    " + f.name, f.value})
		}
	}
	return string(text.Table(lines)) + "\n"
}

// ago says how long before now something happened. It is empty for the zero time.
func ago(then, now time.Time) string {
	if then.IsZero() {
		return ""
	}
	return roughly(now.Sub(then)) + " ago"
}

// moment writes a time in UTC, and how long ago that was. It is empty for the zero time.
func moment(then, now time.Time) string {
	if then.IsZero() {
		return ""
	}
	return fmt.Sprintf("%s (%s)", then.UTC().Format(time.RFC3339), ago(then, now))
}

func inSeconds(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// LinkDetail is what both IGPs say of an interface in detail.
type LinkDetail struct {
	MTU         int            `json:"mtu,omitempty"`
	Addresses   []netip.Prefix `json:"addresses"`
	Hello       float64        `json:"hello_seconds"`
	Hold        float64        `json:"hold_seconds"` // OSPF's dead interval
	Retransmit  float64        `json:"retransmit_seconds"`
	Priority    uint8          `json:"priority"`
	Key         *KeyInUse      `json:"key,omitempty"`
	BFD         *BFDTimers     `json:"bfd,omitempty"`
	FastReroute []string       `json:"fast_reroute"`
	SRLGs       []uint32       `json:"srlgs"`
	Changes     uint32         `json:"changes"`

	speaks, elects bool // It sends hellos; they elect a designated router.
}

// KeyInUse is the key that packets are signed with.
type KeyInUse struct {
	Chain     string `json:"chain,omitempty"` // none for a key that is given in place
	ID        uint64 `json:"id"`
	Algorithm string `json:"algorithm"`
}

// BFDTimers is what an interface asks of its BFD sessions.
type BFDTimers struct {
	MinTX      int64 `json:"min_tx_microseconds"`
	MinRX      int64 `json:"min_rx_microseconds"`
	Multiplier uint8 `json:"multiplier"`
}

// newLinkDetail fills in what is of the same type in both IGPs.
func newLinkDetail(state *router.State, name string, keys keychain.Chain, bfd iface.BFD, protection spf.Protection) LinkDetail {
	d := LinkDetail{Addresses: []netip.Prefix{}, FastReroute: []string{}}
	if link := state.Interfaces.Named(name); link != nil {
		d.MTU = link.MTU
		for _, address := range link.Addresses {
			d.Addresses = append(d.Addresses, netip.PrefixFrom(address.IP, address.Subnet.Bits()))
		}
	}
	if key := keys.SendKey(state.Now); key != nil {
		d.Key = &KeyInUse{Chain: chainName(state, keys), ID: key.ID, Algorithm: key.Algorithm.String()}
	}
	if bfd.Enabled() {
		d.BFD = &BFDTimers{MinTX: bfd.MinTX.Microseconds(), MinRX: bfd.MinRX.Microseconds(), Multiplier: bfd.Multiplier}
	}
	for kind, on := range map[string]bool{"lfa": protection.LFA, "remote-lfa": protection.RemoteLFA, "ti-lfa": protection.TILFA} {
		if on {
			d.FastReroute = append(d.FastReroute, kind)
		}
	}
	slices.Sort(d.FastReroute)
	return d
}

// facts is given the protocol's names for the hold time, and for what Changes counts.
func (d LinkDetail) facts(holdName, changesName string) []fact {
	facts := []fact{{"addresses", joined(d.Addresses, " ")}, {"MTU", nonZero(d.MTU)}}
	if !d.speaks {
		return facts
	}

	timers := fmt.Sprintf("hello %s, %s %s, retransmit %s", inSeconds(d.Hello), holdName, inSeconds(d.Hold), inSeconds(d.Retransmit))
	priority, key, bfd, repairs := "", "none", "off", "off"
	if d.elects {
		priority = fmt.Sprint(d.Priority)
	}
	if d.Key != nil {
		key = fmt.Sprintf("%s, with key %d", d.Key.Algorithm, d.Key.ID)
		if d.Key.Chain != "" {
			key += " of the chain " + d.Key.Chain
		}
	}
	if d.BFD != nil {
		send, receive := time.Duration(d.BFD.MinTX)*time.Microsecond, time.Duration(d.BFD.MinRX)*time.Microsecond
		bfd = fmt.Sprintf("send every %s, receive every %s, multiplier %d", send, receive, d.BFD.Multiplier)
	}
	if len(d.FastReroute) > 0 {
		repairs = strings.Join(d.FastReroute, ", ")
	}
	return append(facts,
		fact{"timers", timers}, fact{"priority", priority}, fact{"authentication", key}, fact{"BFD", bfd},
		fact{"fast reroute", repairs}, fact{"SRLGs", joined(d.SRLGs, " ")}, fact{changesName, fmt.Sprint(d.Changes)})
}

// AdjacencyDetail is what both IGPs say of a neighbour in detail.
type AdjacencyDetail struct {
	// Since is when it came to be in its state.
	Since   time.Time      `json:"since,omitzero"`
	KeyID   *uint64        `json:"key_id,omitempty"`
	BFD     string         `json:"bfd,omitempty"` // the state of its session
	AdjSIDs []AdjSIDDetail `json:"sids"`
}

// AdjSIDDetail is one of our Adj-SIDs for a neighbour.
type AdjSIDDetail struct {
	Label      mpls.Label `json:"label"`
	Family     string     `json:"family"`
	Protected  bool       `json:"protected"`
	Persistent bool       `json:"persistent"`
}

func (d AdjSIDDetail) String() string {
	words := fmt.Sprint(d.Label, " ", d.Family)
	if d.Protected {
		words += " protected"
	}
	if d.Persistent {
		words += " persistent"
	}
	return words
}

func newAdjacencyDetail(since time.Time, key igp.HeardKey, sids []srmpls.AdjSID) AdjacencyDetail {
	d := AdjacencyDetail{Since: since.UTC(), KeyID: idOf(key), AdjSIDs: []AdjSIDDetail{}}
	for _, sid := range sids {
		detail := AdjSIDDetail{Label: sid.Label, Family: sid.Family.String(), Protected: sid.Protected, Persistent: sid.Persistent}
		d.AdjSIDs = append(d.AdjSIDs, detail)
	}
	return d
}

func idOf(key igp.HeardKey) *uint64 {
	if !key.Known {
		return nil
	}
	return &key.ID
}

// bfdStateOf returns the state of the sessions with a neighbour that has some addresses, or "" if there is none.
func bfdStateOf(state *router.State, link string, addresses ...netip.Addr) string {
	var states []string
	for _, session := range state.BFD {
		if session.Interface == link && slices.Contains(addresses, session.Gateway) {
			states = append(states, session.State.String())
		}
	}
	return strings.Join(slices.Compact(states), ", ")
}

func (d AdjacencyDetail) facts(now time.Time) []fact {
	return []fact{
		{"in this state since", moment(d.Since, now)}, {"signs with key", pointedTo(d.KeyID)},
		{"BFD", d.BFD}, {"Adj-SIDs", joined(d.AdjSIDs, ", ")},
	}
}

// pointedTo leaves a cell empty for nil.
func pointedTo[T any](value *T) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(*value)
}
