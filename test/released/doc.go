// Package released holds every build to what earlier releases promised.
//
// Each folder of testdata was recorded by one release. The tests give today's code the same
// inputs, and compare. An addition passes: a new leaf, field, flag, metric or column. Whatever
// is missing or has changed fails, with its path.
//
//	input/    what the release was given
//	state/    a state directory that it wrote: commits, one of them on trial, restart.json and keys
//	output/   what it made of them
//
// # What is held
//
// These are the files in output:
//
//	networks/*.state    the operational datastore of a router in a simulated network
//	networks/*.show     the text of every show command, at the same moment
//	networks/*.fields   the JSON fields of show, monitor and decode, with their types
//	schema.txt          the YANG nodes that are implemented
//	flags.txt           the commands and flags, with their shorthands, defaults and choices
//	commands.*          exit statuses and output, for the lines of input/commands.txt
//	doctor.fields       the JSON fields of doctor
//	configs/            the canonical forms of each configuration file
//	labs/               the routers and links of each lab file
//	history.json        the commits in the state directory
//	daemon.*, daemon/   what a daemon says once it has opened that directory
//	metrics.txt         its metrics, with their types and labels
//
// Most have a line of "path = value" for each fact, indented below the part of the path that it
// shares with its neighbours. A path that ends in [#] gives the number of entries in a list. Every
// state leaf must be in some dump, unless input/undumped.txt says why not. The scripts in
// input/networks make the dumps; networks_test.go lists their commands.
//
// The tests run the segue binary, and need no root: the daemon gets user and network namespaces of
// its own. Only the simulated networks use segue's packages, all through adapter_test.go.
//
// # When a test fails
//
// Mend the code, and never the recorded files. The simulator is seeded, so ages, counters and
// timestamps are held too. They move if the code draws its random numbers in another order.
//
// If a change is meant, and breaks no promise, add it to changed.txt in the release's folder:
// a comment that says why, and then a regular expression that matches just those failures.
//
// # Recording a release
//
// At the commit that is released, name the new folder, and the one whose inputs it starts from:
//
//	go test ./test/released -record NAME -from testdata/a07fa97
//
// A folder that exists is refused. To give new features inputs of their own, add them to a copy of
// the earlier folder outside testdata, and name that copy with -from.
package released
