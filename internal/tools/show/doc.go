// Package show renders a router's state for the show commands.
//
// Each view turns the state into typed rows. The rows are the JSON output, and
// the table is made from them, so the two cannot disagree.
//
// show.go lists the views, table.go lays them out, and instance.go names a row's
// instance. isis_tlv.go and ospf_lsa.go describe the insides of LSPs and LSAs,
// for segue decode too. Each other file holds the views of one subject.
package show
