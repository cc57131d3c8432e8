// Package lab runs a topology as routers in network namespaces.
//
// A lab called NAME has a namespace NAME-ROUTER for each router, and keeps its
// configurations, sockets and logs in /run/segue-labs/NAME.
//
//	lab.go                 up and down
//	network.go             namespaces and links
//	process.go             daemons and other programs in them
//	query.go               asking the daemons
//	traffic.go, stream.go  pings that are followed link by link, and streams that measure an outage
package lab
