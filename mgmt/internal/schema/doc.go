// Package schema is the YANG schema that segue implements: which nodes there are, and which values each
// leaf takes. Package tree checks instance data against it.
//
// The published modules are not part of segue. The generator in gen reduces them, with segue's own modules
// and deviations, to the facts in schema.jsonl: names, kinds, keys, types, ranges and defaults. That file is
// committed and embedded, and make generate writes it again. Choices and cases are not nodes here: each data
// node lists the cases that it is in. The rules of must and when statements are written in Go, where the
// configuration is read.
//
// [Load] returns the [Schema], a tree of [Node]. Each leaf has a [Type], which parses its values.
//
//	schema.go      loading the file, and finding modules
//	node.go        finding and classifying nodes (RFC 7950 7)
//	implied.go     the nodes that short forms leave out: wrappers, lone values and switches
//	type.go        types, how JSON writes them (RFC 7951 6), and parsing a value
//	canonical.go   the restrictions and the canonical form of each built-in type (RFC 7950 9)
//	help.go        what people are told of a node, which a daemon does not hold
//	algorithm.go   the short spellings of algorithms and their metrics
//	describe.go    the words for a value that is refused
//	facts/         the format of schema.jsonl
//	gen/           the generator
package schema

//go:generate go run ./gen
