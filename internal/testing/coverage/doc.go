// Package coverage holds docs/coverage.md to its word: it fails a package's
// tests if, between them, they leave a leaf of some modules unused.
package coverage
