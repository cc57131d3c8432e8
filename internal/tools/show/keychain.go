package show

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/lsdb/keychain"
)

func init() {
	addViews(View{Name: "key-chains", Summary: "The keys, and which one each side is using", build: keyChains})
	addToSummary(summaryOfProtocols, summarizeKeyChains)
}

// KeyChains is the report of show key-chains. It has no secret.
type KeyChains struct {
	Keys []Key    `json:"keys"`
	Uses []KeyUse `json:"uses"`
}

// Key is one key of a chain. A lifetime's end that is open is left out.
type Key struct {
	Chain     string `json:"chain"`
	ID        uint64 `json:"id"`
	Algorithm string `json:"algorithm"`
	// State is active for the key that is sent with, and otherwise accepted, future or expired.
	State       string    `json:"state"`
	SendStart   time.Time `json:"send_start,omitzero"`
	SendEnd     time.Time `json:"send_end,omitzero"`
	AcceptStart time.Time `json:"accept_start,omitzero"`
	AcceptEnd   time.Time `json:"accept_end,omitzero"`
	Note        string    `json:"note,omitempty"`
}

// KeyUse says which key this router signs some packets with, and which some other routers do.
type KeyUse struct {
	Chain string `json:"chain,omitempty"` // none for a key that is given in place
	Source
	For       string   `json:"for"`
	Interface string   `json:"interface,omitempty"`
	Routers   []string `json:"routers"`
	Ours      uint64   `json:"our_key"`
	Theirs    *uint64  `json:"their_key,omitempty"`
	Reason    string   `json:"reason,omitempty"` // why their packets are refused
}

func keyChains(state *router.State, _ []string) (report, error) {
	view := KeyChains{Keys: []Key{}, Uses: []KeyUse{}}
	for _, name := range slices.Sorted(maps.Keys(state.KeyChains)) {
		for _, key := range state.KeyChains[name] {
			view.Keys = append(view.Keys, newKey(name, state.KeyChains[name], key, state.Now))
		}
	}
	for _, instance := range state.Instances {
		if p := protocolOf(instance.Owner().Protocol); p != nil && p.keyUses != nil {
			view.Uses = append(view.Uses, p.keyUses(state, instance)...)
		}
	}
	for _, session := range state.BFD {
		if session.Authentication != nil {
			view.Uses = append(view.Uses, bfdKeyUse(state, session))
		}
	}
	return view, nil
}

func newKey(name string, chain keychain.Chain, key keychain.Key, now time.Time) Key {
	row := Key{
		Chain: name, ID: key.ID, Algorithm: key.Algorithm.String(), State: "future",
		SendStart: key.Send.Start, SendEnd: key.Send.End, AcceptStart: key.Accept.Start, AcceptEnd: key.Accept.End,
	}
	switch {
	case chain.SendKey(now).ID == key.ID:
		row.State = "active"
		if !key.Send.Contains(now) {
			row.Note = "outside its lifetime, but no key is valid"
		}
	case key.Accept.Contains(now):
		row.State = "accepted"
	case clock.Due(key.Accept.End, now):
		row.State = "expired"
	}
	return row
}

// chainName returns the name of the chain that has some keys, or "" for a key that is given in place.
func chainName(state *router.State, keys keychain.Chain) (name string) {
	for _, candidate := range slices.Sorted(maps.Keys(state.KeyChains)) {
		chain := state.KeyChains[candidate]
		if !slices.Equal(chain, keys) {
			continue
		}
		// Two chains may have the same keys, but an instance shares the memory of the one that it names.
		if name == "" || &chain[0] == &keys[0] {
			name = candidate
		}
	}
	return name
}

// newKeyUse returns this router's side of a use. There must be some keys.
func newKeyUse(state *router.State, source Source, keys keychain.Chain, purpose, link string) KeyUse {
	return KeyUse{
		Chain: chainName(state, keys), Source: source, For: purpose, Interface: link,
		Routers: []string{}, Ours: keys.SendKey(state.Now).ID,
	}
}

// with returns a use with the other side filled in. A reason is kept only if it is about authentication.
func (u KeyUse) with(name string, key *uint64, reason string) KeyUse {
	u.Routers = []string{name}
	u.Theirs = key
	if strings.Contains(reason, "authentication") {
		u.Reason = reason
	}
	return u
}

func bfdKeyUse(state *router.State, session bfd.Status) KeyUse {
	use := newKeyUse(state, Source{Protocol: "bfd"}, session.Authentication.Keys, "packets", session.Interface)
	use.Chain = session.Authentication.ChainName
	use.Routers = []string{session.Gateway.String()}
	use.Reason = session.Auth.Reason
	if session.Auth.RemoteType != bfd.NoAuthentication && session.State != bfd.Down {
		use.Theirs = new(uint64(session.Auth.RemoteKeyID))
	}
	return use
}

func (k KeyChains) filtered(wanted filter) (report, bool) {
	k.Keys = nonNil(slices.Collect(filterRows(slices.Values(k.Keys), Key.lines, wanted)))
	k.Uses = nonNil(slices.Collect(filterRows(slices.Values(k.Uses), KeyUse.lines, wanted)))
	return k, len(k.Keys)+len(k.Uses) > 0
}

func (k KeyChains) writeJSON(w *bufio.Writer) error {
	encoded, err := json.MarshalIndent(k, "", jsonIndent)
	fmt.Fprintf(w, "%s", encoded)
	return err
}

func (k KeyChains) writeText(w *bufio.Writer) {
	keys := table[Key]{
		rows:    slices.Values(k.Keys),
		headers: []string{"CHAIN", "KEY", "ALGORITHM", "STATE", "SEND", "ACCEPT", "NOTE"},
		lines:   Key.lines,
		empty:   "No keys are configured.",
	}
	uses := table[KeyUse]{
		rows:    slices.Values(k.Uses),
		headers: []string{"CHAIN", "USED BY", "FOR", "INTERFACE", "OUR KEY", "THEIR KEY", "ROUTERS", "REASON"},
		lines:   KeyUse.lines,
	}
	switch {
	case len(k.Uses) == 0:
		keys.writeText(w)
	case len(k.Keys) == 0:
		uses.writeText(w)
	default:
		keys.writeText(w)
		fmt.Fprintln(w)
		uses.writeText(w)
	}
}

func (k Key) lines() [][]string {
	return oneLine(k.Chain, fmt.Sprint(k.ID), k.Algorithm, k.State,
		lifetimeCell(k.SendStart, k.SendEnd), lifetimeCell(k.AcceptStart, k.AcceptEnd), k.Note)
}

func lifetimeCell(start, end time.Time) string {
	switch {
	case start.IsZero() && end.IsZero():
		return "always"
	case end.IsZero():
		return "from " + start.Format(time.RFC3339)
	case start.IsZero():
		return "until " + end.Format(time.RFC3339)
	}
	return start.Format(time.RFC3339) + " to " + end.Format(time.RFC3339)
}

func (u KeyUse) lines() [][]string {
	return oneLine(cmp.Or(u.Chain, "(in place)"), u.subject(), u.For, u.Interface, fmt.Sprint(u.Ours),
		cmp.Or(pointedTo(u.Theirs), "none"), text.JoinFirstFew(u.Routers), u.Reason)
}

// expiryNotice is how long before a chain runs out of keys the summary says so.
const expiryNotice = 7 * 24 * time.Hour

func summarizeKeyChains(s *Summary, state *router.State) {
	if state.VRF != "" {
		return // All VRFs have the same chains.
	}
	for _, name := range slices.Sorted(maps.Keys(state.KeyChains)) {
		switch remaining, ends := router.KeysLast(state.KeyChains[name], state.Now); {
		case ends && remaining == 0:
			s.warn("key chain "+name, "no key is valid: the nearest is used, which others may refuse", "show key-chains")
		case ends && remaining < expiryNotice:
			s.warn("key chain "+name, "it runs out of keys to send with in "+roughly(remaining), "show key-chains")
		}
	}
}
