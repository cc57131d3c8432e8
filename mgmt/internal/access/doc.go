// Package access says who may come in, from ietf-system's users (RFC 7317), and
// what each may do, from NACM's rules (RFC 8341).
package access
