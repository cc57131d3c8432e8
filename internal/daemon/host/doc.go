// Package host reads the kernel's interfaces, and prepares the host for
// routing: sysctls, configured addresses and administrative state.
//
//	interfaces.go, speed.go, traffic.go   reading
//	subscription.go, watcher.go           the kernel's notifications, and those about links
//	host.go                               applying a configuration
//	address.go, settings.go, srv6.go      its parts
//	sysctl.go, privilege.go               /proc/sys, and the capabilities it all takes
package host
