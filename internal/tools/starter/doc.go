// Package starter writes a first configuration, with comments, from a host's interfaces.
package starter
