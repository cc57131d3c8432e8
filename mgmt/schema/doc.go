// Package schema is the YANG schema that segue implements.
//
// The published modules are not part of segue. The generator in gen reduces
// them, with our own modules and deviations, to the facts in schema.jsonl:
// names, kinds, keys, types, ranges and defaults. Choices are flattened away,
// and must and when statements are Go code in package mgmt.
package schema

//go:generate go run ./gen -published ../../../shared/yang -own ../../yang -o schema.jsonl -coverage ../../docs/coverage.md
