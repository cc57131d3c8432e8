// Package ldp is the Label Distribution Protocol (RFC 5036).
//
//	api.go  what the engine and the rest of the router tell each other
package ldp
