// Package mgmttest starts a segue daemon inside a test, as net/http/httptest starts a web server.
//
// The daemon's configuration store and control socket are the real ones, and so are its protocols. Only the
// network is simulated, so it needs no privileges and changes nothing on the host but a temporary directory.
//
// The simulation has its own clock, which stands still between changes. After each commit, and after
// [Daemon.SetLink], it runs for one minute before the call returns. So a test sees a network that has
// converged, and need not wait or poll. Times in the router's state are on that clock. The times of commits
// and notifications, and the timeout of a confirmed commit, are real.
package mgmttest
