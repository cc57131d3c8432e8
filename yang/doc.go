// Package yang holds segue's own YANG modules, for the daemon to hand to its clients.
package yang
