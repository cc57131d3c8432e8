// Package access decides who may log in, from the users of ietf-system (RFC 7317), and what each may do, from the
// rules of NACM, the Network Configuration Access Control Model (RFC 8341).
//
// Each configuration has a [Policy]. A transport asks it to check a user's password or SSH key. For each request,
// the policy then gives the user's [Rights], which say which nodes may be read, changed or run.
//
//	users.go      the policy, its users, and logging in
//	password.go   password hashes (iana-crypt-hash, in RFC 7317)
//	rules.go      reading NACM's rules, and matching one (RFC 8341 3.5)
//	rights.go     deciding on an access (RFC 8341 3.4.4 to 3.4.6)
package access
