// Package gnmi is gNMI over TLS, with the IETF's models in JSON_IETF.
//
// Paths may leave module names out, and have wildcards. Set takes the commit-confirmed
// extension. A subscription whose path starts with a notification's name gets those notifications.
package gnmi
