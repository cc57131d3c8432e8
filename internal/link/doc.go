// Package link is the sockets that protocol packets come and go through.
package link
