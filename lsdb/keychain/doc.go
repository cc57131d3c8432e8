// Package keychain is the keys that authenticate protocol packets, and when each is in use (RFC 8177).
package keychain
