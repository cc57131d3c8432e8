// Package host reads the kernel's interfaces, and prepares the host for
// routing: sysctls, configured addresses and administrative state.
//
//	interfaces.go, speed.go, traffic.go   reading
//	watcher.go                            the kernel's notifications
//	host.go                               applying a configuration
//	address.go, settings.go, srv6.go      its parts
//	sysctl.go, privilege.go               /proc/sys, and the capabilities it all takes
package host
