// Package wire reads big-endian fields from untrusted bytes.
//
// A read past the end does not panic or return an error. It gives zeros and marks the [Reader] as failed. A decoder
// can therefore read all its fields in a row, and check once at the end, with Failed or Done.
package wire
