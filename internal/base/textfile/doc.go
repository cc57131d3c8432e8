// Package textfile reads the files that people write, in whichever way their editors have saved them, and sets the
// limits on their size. Configurations and lab files both come through it. Whatever cannot be read gives a [Fault],
// which says on which line, what is wrong and how to fix it.
//
//	textfile.go       limits, encodings, and files that are not text
//	yaml.go           parsing YAML, and explaining its syntax errors
//	yaml_aliases.go   resolving YAML's aliases and merge keys within the limits
package textfile
