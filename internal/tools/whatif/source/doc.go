// Package source finds link-state databases in packet captures and in lab files.
package source
