// Package tree is YANG instance data: reading it from JSON, XML and YAML,
// checking it against the schema, finding and changing parts of it, and writing
// it out again.
//
// Each format is first read into the same untyped elements (read_*.go), which
// bind.go matches to the schema. View reads a configuration with its defaults,
// and Writer builds state, skipping what the reader did not ask for.
//
//	lookup.go           names, and what to suggest for an unknown one
//	set.go              the command line's edits, by a path that may leave keys out
//	edit.go, apply.go   the protocols' edits, which all become NETCONF's
//	diff.go             what a commit changes
//	filter.go           subtree filters, fields, paths and depth, which all become one Filter
//	encode.go           the three formats, with the metadata of annotations.go
//	secret.go           what is never shown
package tree
