package source

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/tools/decode"
)

// version orders the instances of an LSP or LSA.
type version struct {
	sequence  int64
	withdrawn bool // purged or flushed
}

func (v version) supersedes(other version) bool {
	if v.sequence != other.sequence {
		return v.sequence > other.sequence
	}
	return v.withdrawn && !other.withdrawn
}

// databaseKey identifies an LSP or LSA, and names it for the user.
type databaseKey interface {
	comparable
	fmt.Stringer
}

// database is a link-state database as a capture shows it.
type database[K databaseKey, V any] struct {
	values   map[K]V
	versions map[K]version
	// listed has the newest version that a router has listed in a summary of its database, or acknowledged.
	listed map[K]version
	// hostnames has the host names that successive versions have had, without immediate repeats.
	hostnames map[K][]string
	// tunnels has the name of each series of tunnels in which an LSP or LSA has come.
	tunnels map[string]bool
}

func newDatabase[K databaseKey, V any]() *database[K, V] {
	return &database[K, V]{
		values:    map[K]V{},
		versions:  map[K]version{},
		listed:    map[K]version{},
		hostnames: map[K][]string{},
		tunnels:   map[string]bool{},
	}
}

// noteListed records that a router has this version, whether or not the capture holds it.
func (db *database[K, V]) noteListed(key K, v version) {
	if known, ok := db.listed[key]; !ok || v.supersedes(known) {
		db.listed[key] = v
	}
}

// noteTunnels records the tunnels that an LSP or LSA was inside, which may be none.
func (db *database[K, V]) noteTunnels(tunnels decode.Tunnels) {
	db.tunnels[cmp.Or(tunnels.String(), "no tunnel")] = true
}

// add keeps an instance if it is newer than the one that is held. hostname is the one in it, if any.
func (db *database[K, V]) add(key K, v version, value V, hostname string) {
	held, ok := db.versions[key]
	// Any instance that follows a withdrawal is taken to have started its sequence numbers again. If it were
	// only a late copy, the routers would send the withdrawal once more.
	restarted := held.withdrawn && !v.withdrawn
	if ok && !v.supersedes(held) && !restarted {
		return
	}

	db.versions[key] = v
	db.values[key] = value
	if held.withdrawn {
		delete(db.listed, key)
	}
	if hostname != "" {
		db.hostnames[key] = slices.Compact(append(db.hostnames[key], hostname))
	}
}

// live forgets the values that are withdrawn, and returns the rest.
func (db *database[K, V]) live() map[K]V {
	maps.DeleteFunc(db.values, func(key K, _ V) bool { return db.versions[key].withdrawn })
	return db.values
}

// omissions says what the routers have listed that the capture lacks, or holds only an older version of.
// It also warns if the database may be a mixture, as of an underlay's and an overlay's.
func (db *database[K, V]) omissions() []string {
	var absent, outdated []string
	for key, listed := range db.listed {
		switch held, ok := db.versions[key]; {
		case !ok && !listed.withdrawn:
			absent = append(absent, key.String())
		case ok && listed.supersedes(held) && !held.withdrawn:
			outdated = append(outdated, key.String())
		}
	}
	slices.Sort(absent)
	slices.Sort(outdated)

	var omissions []string
	if len(absent) > 0 {
		omissions = append(omissions, "The routers list these, but the capture does not hold them: "+text.JoinFirstFew(absent)+".")
	}
	if len(outdated) > 0 {
		omissions = append(omissions, "The capture holds older versions of these than the routers list: "+text.JoinFirstFew(outdated)+".")
	}
	if len(db.tunnels) > 1 {
		places := text.JoinFirstFew(slices.Sorted(maps.Keys(db.tunnels)))
		omissions = append(omissions, "The flooding in these is taken for that of one network: "+places+".")
	}
	return omissions
}

// duplicates describes the LSPs or LSAs that two routers originate in turn. A host name that changes once may
// have been changed by an operator, but one that changes back shows two routers with one ID.
func (db *database[K, V]) duplicates() []string {
	var duplicates []string
	for key, names := range db.hostnames {
		distinct := slices.Compact(slices.Sorted(slices.Values(names)))
		if len(distinct) < len(names) {
			duplicates = append(duplicates, fmt.Sprintf("%s take turns at originating %s", strings.Join(distinct, " and "), key))
		}
	}
	slices.Sort(duplicates)
	return duplicates
}
