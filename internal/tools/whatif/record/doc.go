// Package record holds the link-state databases of a routing domain, wherever they were found.
package record
