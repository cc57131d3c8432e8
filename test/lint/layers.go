package main

// layers is the order of segue's parts, as docs/architecture.md gives it. A package may import only those of its own layer and earlier ones.
var layers = []layer{
	{folders: []string{"internal/base", "spf/inet", "srmpls/mpls", "srv6/endpoint", "lsdb/keychain"}, pure: true, neutral: true},
	{folders: []string{"yang", "internal/base/durable", "internal/base/logging", "internal/base/mailbox", "internal/base/textfile"}, neutral: true},
}

// protocolFolders is the folders that belong to one protocol.
var protocolFolders = map[string][]string{
	"isis": {"isis", "internal/router/isisdata", "mgmt/internal/binding/isis"},
	"ospf": {"ospf", "internal/router/ospfdata", "mgmt/internal/binding/ospf"},
}
