// Package labelmap is a table with a value for each MPLS label. Labels in use lie close together, so it is kept
// as pages of an array, which is several times quicker than a hash table.
package labelmap
