// Package shell is segue shell, and the two other commands that work on a copy of the configuration: edit and save.
//
// The shell has no commands of its own but a few. It runs the program's tree of commands once for each line, in its own
// process, and completes from that tree and from the schema. So a new command, view or YANG module needs nothing here.
//
// In configuration mode those commands hand their requests to [Shell.Intercept], which applies the ones that edit to a
// private candidate. The daemon hears of it only at a commit, as a whole configuration and the number of the commit
// that it was made from. A shell that ends in any way before that has changed nothing.
//
//	shell.go      the session, and running one line
//	line.go       splitting a line into words and filters
//	modes.go      the shell's own commands, and where requests go in configuration mode
//	candidate.go  the private candidate, and the commits that others make meanwhile
//	complete.go   what may come next, with its help
//	terminal.go   line editing, Tab and ?
//	history.go    the lines that have been typed
//	filter.go     | include, and its like
//	pager.go      stopping after each screen
//	edit.go       segue edit
//	save.go       segue save
package shell
