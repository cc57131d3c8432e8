// Package host reads the kernel's interfaces, and prepares the host for routing: its sysctls, the configured
// addresses, and the administrative state of links.
//
// The daemon keeps a [Watcher], which says that something has changed, and a [Host], whose Sync applies the
// configuration and returns the interfaces as they then are. Sync compares what is wanted with what is there,
// so it can be called at any time, and undoes what others have disturbed. SyncLinks does the same for just the
// links that an event names, and takes no longer the more others there are.
//
//	host.go                               applying a configuration
//	links.go                              doing so for only some links
//	address.go, settings.go, srv6.go      its parts: addresses, sysctls, and the source of SRv6 tunnels
//	mpls.go                               whether the sysctls of MPLS are among them
//	rpfilter.go                           easing the reverse-path filter for the eBPF plane
//	loans.go                              the values that borrowed settings had, kept across runs
//	advertisements.go                     keeping router advertisements when IPv6 forwarding is turned on
//	gre.go                                reading what is particular to a GRE tunnel
//	interfaces.go, speed.go, traffic.go   reading interfaces
//	vrf.go                                which VRF each is in
//	ifaddr.go                             addresses in netlink
//	watcher.go                            the kernel's notifications about links
//	survey.go, inventory.go               descriptions of the host, for "segue init" and "segue import"
//	programs.go, advice.go                the other programs that read or delete routes, and the settings for each
//	privilege.go                          the capabilities that all this takes
package host
