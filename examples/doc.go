// Package examples holds only tests, which load the files beside them.
package examples
