// Package durable reads and writes the files of the state directory, so that they survive a crash or a power
// failure and are never misread by another version of segue.
//
//	durable.go     replacing a file atomically
//	directory.go   making and syncing directories
//	format.go      reading a file that states the version of its format
package durable
