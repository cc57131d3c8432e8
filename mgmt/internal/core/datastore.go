package core

import (
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Datastore is one of RFC 8342's datastores, by the name of its identity.
type Datastore string

// The datastores. Intended is always the same as running: there are no templates and no inactive nodes.
const (
	Running     Datastore = "running"
	Candidate   Datastore = "candidate"
	Intended    Datastore = "intended"
	Operational Datastore = "operational"
)

var datastores = []Datastore{Running, Candidate, Intended, Operational}

func (d Datastore) writable() bool { return d == Running || d == Candidate }

// identity returns the datastore's name in ietf-datastores.
func (d Datastore) identity() string { return "ietf-datastores:" + string(d) }

// DatastoreOf returns the datastore of an identity, such as "ietf-datastores:running".
func DatastoreOf(identity string) (Datastore, error) {
	for _, datastore := range datastores {
		if datastore.identity() == identity {
			return datastore, nil
		}
	}
	return "", tree.Refusal(tree.InvalidValue, "segue has no datastore "+identity,
		"use running, candidate, intended or operational, of ietf-datastores")
}

// Defaults says how a reply treats the leaves that have their default values (RFC 6243 3).
type Defaults string

// The modes.
const (
	Explicit        Defaults = "explicit"          // only those that were configured
	Trim            Defaults = "trim"              // none
	ReportAll       Defaults = "report-all"        // all
	ReportAllTagged Defaults = "report-all-tagged" // all, and marked as defaults
)

// InUse returns the mode to use on the operational datastore, which holds the defaults that are in use
// (RFC 8526 3.1.1.2).
func (d Defaults) InUse() Defaults {
	if d == "" || d == Explicit {
		return ReportAll
	}
	return d
}
