// Package mgmt validates segue's configurations, and reads, changes and watches a running daemon.
//
// # Configurations
//
// A configuration is instance data of the IETF's YANG modules, in JSON (RFC 7951), XML or YAML. [Parse] and
// [Load] check one exactly as the daemon would, and return a [Document], which can be edited and written in
// any of the formats. They need no daemon and no privileges.
//
// # A running daemon
//
// A [Client] talks to the daemon over its control socket, as the segue command does:
//
//   - [Client.Get] reads a datastore (RFC 8342), and [Client.Show] the views of segue show.
//   - [Client.Set], [Client.Delete], [Client.Apply] and [Client.Rollback] each make one commit, which
//     [Client.History] lists. With [ConfirmWithin], the commit is undone unless [Client.Confirm] follows.
//   - [Client.Watch] follows the YANG notifications.
//
// To test a program that uses a Client, package mgmttest starts a daemon around a simulated router. From
// another host, use NETCONF, RESTCONF or gNMI with any client of those protocols.
//
// # Paths
//
// A path names YANG nodes from the top, with the keys of list entries in brackets:
//
//	/interfaces/interface[name=eth0]/enabled
//
// Module names may be left out. So may keys, while just one entry matches.
//
// # Errors
//
// When a configuration, a path or a change is refused, the error is an [Errors]. Each [Error] in it gives the
// file, the line, the path, the problem and a fix. Other failures, such as that no daemon answers, are
// ordinary errors.
//
// # Files
//
//	document.go  Document
//	errors.go    Error and Errors
//	client.go    Client, and reading
//	commit.go    changing, with confirmed commits (RFC 6241 8.4)
//	watch.go     notifications (RFC 8040 6.4)
//
// The daemon's side is under internal/. There core has the store and the sessions, schema and tree have YANG,
// binding turns YANG data into the router's types and back, and each transport has a package.
package mgmt
