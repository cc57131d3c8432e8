// Package model implements the parts of package northbound that need no server: the Contents of a document,
// and the Model. It registers the Model when it is imported, which package mgmt does.
//
//	contents.go  a core.Document as northbound.Contents
//	model.go     the schema's notifications and leaves
//	words.go     completion of words, and the private candidate
//	complete.go  completion of paths and values on the command line
package model
