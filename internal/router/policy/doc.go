// Package policy decides which routes pass between protocols and between levels, and with what attributes.
// It holds only configuration and judges one route at a time. Package redistribute applies it to the RIB.
//
//	prefix.go          the prefix sets of RFC 9067, as tries, and the Filter that picks by one
//	redistribution.go  Redistribution: an instance's rules, summaries and default route
//	tally.go           the metrics of a summary's parts, as they come and go
package policy
