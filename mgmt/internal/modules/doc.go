// Package modules finds the text of YANG modules, which clients fetch with NETCONF's <get-schema> or over
// RESTCONF. segue's own modules are built in. The published ones are not, so they are served from the
// directory that --yang-dir names, or else from the one in which the package and the image install them.
package modules
