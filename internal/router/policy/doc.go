// Package policy decides which routes pass between protocols and between levels, and with what attributes.
// It holds only configuration and judges one route at a time. Package redistribute applies it to the RIB.
//
//	prefix.go          Filter, which picks prefixes by the prefix sets of RFC 9067
//	redistribution.go  Redistribution: an instance's rules, summaries and default route
package policy
