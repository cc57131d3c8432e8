// Package live serves the page of package picture for a network that is running. It is behind show topology --serve.
//
// The page asks each second whether the network has changed, and only then are the databases read. Paths and failures are
// computed when the page asks for them, in this process and not in the daemon. Nothing can be changed through it.
//
//	follow.go   reading the databases, and noticing that they have changed
//	answers.go  what the page can ask
//	policy.go   SR policies, which no database has
//	server.go   HTTP, and who may ask
package live
