// Package textfile reads the files that people write, as their editors save them, and
// holds the limits on those. Configurations and lab files both come through it.
//
//	textfile.go  limits, encodings, and files that are not text
//	yaml.go      YAML, with its aliases and merge keys resolved
package textfile
