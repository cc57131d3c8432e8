// Package yangtext writes Go values as the canonical text of YANG leaves, which is what tree.Writer takes.
// It covers the built-in types (RFC 7950 9), ietf-yang-types (RFC 6991) and ietf-routing-types (RFC 8294).
package yangtext
