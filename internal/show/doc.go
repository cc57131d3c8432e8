// Package show renders a router's state for the show commands.
//
// Each view turns the state into typed rows. The rows are the JSON output, and
// the table is made from them, so the two cannot disagree.
package show
