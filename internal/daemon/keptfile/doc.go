// Package keptfile stores the log of non-stop routing in a file that is mapped into memory.
//
// To append is to copy into that memory, and then to raise the length in the file's header. That takes no system
// call, and is safe from kill -9 at once, because the pages are the kernel's. Nothing is synced: the state is of no use
// after a reboot. All the file's blocks are allocated when it is made, so a full file system cannot fail an append.
//
// Whatever needs the file system is done by [Store.Run], in a goroutine of its own. Before the file is full it makes
// a new one with a shorter log, and renames that into place. If it cannot, the file is marked as incomplete and the log
// goes on in memory until it can.
//
//	file.go   one file: its header, and reading, making and appending to it
//	store.go  the store, and replacing its file
package keptfile
