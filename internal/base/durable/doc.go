// Package durable writes files that survive a power failure.
package durable
