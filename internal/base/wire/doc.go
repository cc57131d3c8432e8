// Package wire reads big-endian fields from untrusted bytes. A read past the
// end yields zeros and marks the reader, so a decoder checks once, at the end.
package wire
