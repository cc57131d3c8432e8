// Package doctor says what a host lacks for routing with segue, and how to fix it. It changes nothing.
package doctor
