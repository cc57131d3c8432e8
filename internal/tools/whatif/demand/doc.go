// Package demand reads a traffic matrix from a CSV file, in any of the ways that spreadsheets save one.
//
// It knows routers only as the names in the file. Package whatif finds them in the network.
//
//	table.go   from text to cells, whatever separates them
//	read.go    from cells to demands: a list of three columns, or a matrix
//	number.go  numbers with decimal commas and separators of thousands
package demand
