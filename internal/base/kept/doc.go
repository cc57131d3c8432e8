// Package kept is the format of what a router keeps outside its process for non-stop routing.
//
// What is kept is an [Image]: records that have keys, in sections that have names. It is stored as a log of the changes
// to it, so that keeping a change costs as that change and not as the whole.
//
//	log      "segueNSR", the format (32 bits), 32 zero bits, and then batches
//	batch    the length and the CRC-32 of the rest (32 bits each), the time, and then operations
//	operation  a byte that says which, and its operands: see writer.go
//
// Fixed numbers are big-endian. Times are nanoseconds from an epoch that all runs of the daemon share. The owner of a
// section decides what is in its records, with a [Coder]. Any change to those, or to the above, needs a new [Format],
// and the code to read the old one must stay: a later release resumes from an earlier one.
//
//	coder.go   the fields of a record, both ways
//	writer.go  making batches
//	image.go   reading a log, and making it short again
//	store.go   where a log goes
package kept
