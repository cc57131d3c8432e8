// Package views gives management the replies that the tools write: the show commands, and the databases that
// whatif reads. Whoever starts a northbound.Server hands it a [Tools].
package views
