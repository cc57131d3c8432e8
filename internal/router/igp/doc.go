// Package igp is what passes between any protocol engine and the router around it.
package igp
