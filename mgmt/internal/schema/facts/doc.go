// Package facts is the format of the file schema.jsonl, which the generator writes and package schema reads. It
// is a package of its own so that the generator does not depend on the file that it makes.
//
// Each line of the file is a [Line] in JSON. The modules come first, then the types, then the nodes, depth first.
package facts
