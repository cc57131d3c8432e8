// Package replay is what a protocol offers for computing as any router of a
// recorded database, with the Decider that the daemon uses for itself.
//
// An Archive describes the database in terms that all protocols share. A
// StandIn takes one router's place after another. Amendments rewrite LSPs and
// LSAs as their routers would after some event, so the Decider knows no
// difference between a real failure and an imagined one.
package replay
