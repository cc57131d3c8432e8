// Package coverage holds docs/coverage.md to its word. It fails a package's tests if, between them, they leave a
// leaf of state unfilled, or do not see the effect of a leaf of configuration.
//
//	coverage.go  Main, which judges a package's tests
//	variants.go  configurations that differ in one leaf, for the simulator's command vary
//	excused.go   the leaves that the simulator need not vary, and why
package coverage
