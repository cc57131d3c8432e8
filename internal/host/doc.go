// Package host reads the kernel's interfaces, and prepares the host for
// routing: sysctls, configured addresses and administrative state.
package host
