// Command lint holds the code to the rules that golangci-lint cannot state. make lint runs it.
//
//	main.go      loads the packages, and runs each check
//	layers.go    which part of segue may import which, and which parts are pure
//	imports.go   that no import points back, and no engine reaches the operating system
//	exported.go  that no public signature names an internal type, and each public package has an Example
//	headers.go   that the header of an if or a switch only makes the values that it tests
//	manual.go    that the architecture page names every package
//
// It prints a line for each finding, and then fails.
package main
