// Package text makes words from users and from the wire safe and helpful to print.
package text
