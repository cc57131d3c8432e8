// Package tree is YANG instance data: reading it from JSON, XML and YAML,
// checking it against the schema, finding and changing parts of it by path, and
// writing it out again.
//
// Each format is first read into the same untyped elements (read_*.go), which
// bind.go matches to the schema. View reads a configuration with its defaults,
// and Writer builds state, skipping what the reader did not ask for.
package tree
