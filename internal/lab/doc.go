// Package lab runs a topology as routers in network namespaces.
//
// A lab called NAME has a namespace NAME-ROUTER for each router, and keeps its
// configurations, sockets and logs in /run/segue/labs/NAME.
package lab
