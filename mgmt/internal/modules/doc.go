// Package modules finds the text of YANG modules, for clients to fetch.
package modules
