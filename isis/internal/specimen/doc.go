// Package specimen makes the input of the IS-IS fuzz tests.
package specimen
