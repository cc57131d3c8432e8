// Package conf reads FRR's configuration language, of versions 7.5 to 10, and keeps an account of what becomes of
// each line.
//
// FRR ignores indentation. A line belongs to the innermost open block that has such a command, and closes the blocks
// inside that one. [Read] does the same by the grammar in commands.txt, and returns a tree of [Line]. It keeps
// repeated and negated lines as they come. The methods of [Lines] fold them as FRR would, and mark what they have
// looked at, so that a line which nothing has read is known, and is never dropped in silence.
//
//	commands.txt  the commands of each block, and the verdict on those that are never translated
//	grammar.go    reading that file
//	pattern.go    matching one command's pattern against a line's words
//	source.go     files and folders
//	read.go       from text to the tree
//	terminal.go   what a paste from a terminal has besides the configuration
//	foreign.go    recognising a file that is not FRR's
//	line.go       a line's values, and its text without secrets
//	lines.go      queries that fold repeated and negated lines
//	verdict.go    what has become of a line
//	write.go      the configuration that remains to FRR
package conf
