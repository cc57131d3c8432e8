// Package mgmt is segue's YANG face. It turns configuration documents into the
// typed configuration that engines take, keeps the commits, and projects the
// engines' snapshots onto the operational datastore.
//
//	document.go    reading, editing and writing a configuration
//	config*.go     YANG to typed configuration, with the rules that the schema cannot state
//	store.go       the running configuration and its commits
//	state*.go      snapshots to YANG
//
// Transports are subpackages, and thin.
package mgmt
