// Package tree is YANG instance data: reading it from JSON, XML and YAML, checking it against the schema,
// finding and changing parts of it, and writing it out again. It knows nothing of routing or of transports.
//
// A datastore is a tree of [Node], each of which points to its node in the schema. A [Path] names nodes.
//
// Data comes in by two steps. Each format is first parsed into the same untyped [Element] values. Those are
// then bound: matched to the schema, with their values put in canonical form. [Validate] checks the rules that
// concern more than one node. Each mistake in the input, called a fault, becomes an [Error] that says where it
// is and how to fix it.
//
// A tree is normalized when the children of every node are in the schema's order, and no non-presence
// container is empty. [Node.Normalize] makes it so. Encoding and editing expect it.
//
// The rest of segue seldom touches nodes. It reads a configuration, with its defaults, through a [View], and
// reports state through a [Writer], which skips what the client did not ask for. Clients change a
// configuration with an [Edit], and choose what to read with a [Filter].
//
// A tree has no lock: any number of goroutines may read one that none changes.
//
// The data:
//
//	node.go          nodes, and their identity among siblings
//	defaults.go      default values and the cases of choices (RFC 7950 7.6.1, 7.9)
//	namesakes.go  two containers of one name, told apart by their children
//	path.go          instance identifiers (RFC 7951 6.11)
//	prefixes.go      their prefixes in XML (RFC 7950 9.13.2)
//	errors.go        faults, with NETCONF's error tags (RFC 6241 4.3 and Appendix A)
//	secret.go        keys and passwords, which are never shown
//
// Reading:
//
//	read.go          files and messages, parsed by read_json.go, read_xml.go and read_yaml.go
//	element.go       what the parsers make
//	bind.go          matching elements to the schema, with the values of bind_value.go
//	lookup.go        names, and in suggest.go the fix for an unknown one
//	validate.go      keys, mandatory nodes, choices and leafrefs (RFC 7950 8.1)
//	call.go          the input of RPCs and actions (RFC 7950 7.14, 7.15)
//	view.go          reading a valid configuration
//
// YAML's short form, which stands for the same data:
//
//	short.go             scalars for containers, paths as names, and IS-IS's NET
//	short_lists.go       lists without their wrappers, and by key, with the keys that reserved.txt refuses
//	short_instances.go   protocol instances at the top level
//	short_interfaces.go  interfaces that are not declared, and an instance's defaults for them
//	short_addresses.go   an address with its prefix length, and a static route with its next hop
//	short_ldp.go         the containers that LDP may leave out
//	shorten.go           the reverse of those six, which encode_short.go writes
//
// Changing:
//
//	edit.go          the edits of NETCONF, RESTCONF and gNMI, which all take the form of <edit-config>
//	attributes.go    the XML attributes of <edit-config> (RFC 6241 7.2, RFC 7950 7.7.9, 7.8.6)
//	apply.go         making an edit
//	set.go           the command line's edits, by a path that may leave keys out
//	diff.go          what a commit changes
//	rebase.go        keeping a candidate up to date with others' commits
//
// Writing:
//
//	writer.go        adding state
//	wanted.go        which state a filter looks at, so that no other is fetched or built
//	filter.go        subtree filters (RFC 6241 6), and paths as filters
//	prune.go         cutting a tree by depth or by a test
//	encode.go        output, written by encode_json.go (RFC 7951), encode_xml.go and encode_yaml.go
//	annotations.go   the metadata that tags defaults and origins (RFC 7952)
package tree
