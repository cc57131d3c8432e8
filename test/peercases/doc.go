// Package peercases holds only tests. They run other routers' test networks in
// the simulator, and compare segue's results with what FRR and Holo computed.
package peercases
