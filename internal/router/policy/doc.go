// Package policy decides which routes pass between protocols, levels and areas and into the RIB, and with what
// attributes. It is the routing policy of RFC 9067. It holds only configuration, which never changes once it is
// made, and judges one route at a time, so any goroutine may use it.
//
// A Definition is a list of Statements, each with Conditions and Actions. A Chain is some definitions, attached at
// a Place. These packages have the places, and ask their chains for a Verdict on each Route:
//
//	resolve       what an instance installs
//	redistribute  what it advertises for other protocols, and its default route
//	isis, ospf    what a border router passes between levels and areas
//
// None of them remembers a verdict. For a reader they list Offers instead, which are the routes as the chains see
// them, and the reader has those judged again.
//
// A new action needs a field in Actions and in Changes, a case in Changes.apply, and a field in Place that says
// where it has an effect.
//
//	route.go           what a policy can see of a route
//	prefix.go          the prefix sets of RFC 9067 4.1, as tries, and the Filter that picks by one
//	conditions.go      a statement's conditions (RFC 9067 4.2)
//	actions.go         its actions, and the changes that they add up to (RFC 9067 4.3)
//	definition.go      policy definitions, and the bounds on their calls (RFC 9067 4.4)
//	chain.go           chains, and the places where they are attached (RFC 9067 6)
//	evaluate.go        the evaluation of a chain, and its steps (RFC 9067 5)
//	library.go         all of a router's policies, and the offers, for readers
//	redistribution.go  Redistribution: an instance's rules and default route
//	relay.go           the tags that count how often a default route has been passed on
//	summary.go         the summaries of redistributed routes
//	tally.go           the metrics of a summary's parts, as they come and go
package policy
