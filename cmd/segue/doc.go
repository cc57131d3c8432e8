// Command segue is a routing daemon for Linux, and its command line. Run segue --help to see what it does.
//
// This package only reads flags and prints results. The work is done by the packages under internal/, and by
// the daemon, which the commands reach through mgmt.Client. The requests that only the command line needs,
// such as those for tables, go through package internal/northbound/command.
//
//	main.go, root.go                  the program, and the tree of commands
//	flags.go, client.go               what the commands share
//	words.go                          telling words from a path
//	doctor.go, init.go, check.go      setting up
//	run.go, lab.go                    running a daemon, or a network of them
//	show.go, get.go, monitor.go       observing a daemon; watch.go has --watch and --color
//	decode.go                         reading a capture
//	change.go, history.go, clear.go   changing a daemon
//	drain.go                          moving traffic off it
//	shell.go                          the shell, edit and save
//	whatif.go, whatif_flags.go        predicting, with progress.go
//	version.go                        the version
//	completion.go, manual.go          shell completion and man pages
//	ping.go, verify.go                ping, traceroute, and trace --verify
package main
