// Command gen reduces YANG modules to the schema file that segue embeds, and writes the manual's table of how
// much of each module segue implements. Run it with make generate. It gets the published modules from
// scripts/get-yang, and segue's own from the folder yang.
//
// It understands as much of YANG as those modules use, and works in these steps:
//
//	routing.go, management.go   list the modules and features that segue implements
//	module.go                   parses modules into statements, and looks up the names in them (RFC 7950 5.5)
//	build.go                    makes one tree of nodes, with groupings, augments and deviations applied
//	find.go                     follows schema paths and leafrefs in that tree
//	types.go                    folds typedefs and restrictions into built-in types (RFC 7950 9)
//	emit.go                     writes the tree in the format of package facts
//	coverage.go                 counts leaves for docs/coverage.md
//	main.go                     runs these steps, and writes the two files
//
// To implement a new module, add it to yang/published.txt and to routing.go or management.go.
package main
