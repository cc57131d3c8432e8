// Package words reads the command line's words for paths, as in "isis interface eth1 metric 100".
//
// It has no table of commands: a word is the name of a node of the schema, so a new module needs nothing here.
// A list's name is followed by its keys, and a leaf's by its value. The nodes between two words are implied.
//
// [Parse] needs only the schema, and makes a [Command] whose paths may lack keys. [Command.Apply] finds those in a
// configuration. [Next] says what may follow some words, for completion.
//
//	names.go    which words lead on from a node, and which of them a shortened one means
//	parse.go    from word to word, and from one setting to the next
//	values.go   keys and values
//	errors.go   why a word is refused, and what may have been meant
//	apply.go    the entries that were implied, and the edit
//	next.go     the words that may follow
//	help.go     a line about each, from the schema or from help.txt
//	changes.go  the other way: from what a commit has changed to words
package words
