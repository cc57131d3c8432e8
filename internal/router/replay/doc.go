// Package replay is the contract between a protocol and whatif: it lets whatif compute the routes of any router in
// a recorded link-state database, with the very code that the daemon uses for its own.
//
// Each protocol implements Archive, which describes its database in terms that all protocols share. The Archive
// gives out a StandIn, which takes the place of one router after another. An Amendment has the StandIn rewrite a
// router's LSPs or LSAs as that router would after some event, so that the computation cannot tell an imagined
// failure from a real one.
//
//	archive.go  what the database says
//	standin.go  how to amend it and compute with it
package replay
