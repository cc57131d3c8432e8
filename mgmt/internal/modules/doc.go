// Package modules finds the text of YANG modules, which clients fetch with NETCONF's <get-schema> or over
// RESTCONF. segue's own modules are built in. The published ones are not, so they are served only if the
// operator names a directory that holds them, with --yang-dir.
package modules
