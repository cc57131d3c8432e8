// Package oracle holds only tests. They judge fast reroute and micro-loop avoidance by their effect, with none
// of the code that computes them: every router's tables are built, a resource is failed, and packets are
// walked through the tables of routers that have not converged, along every equal-cost branch.
//
// The parts:
//
//	graph_test.go       networks as plain data, and naive shortest paths
//	random_test.go      random networks, and those read from files
//	tables_test.go      a network as package spf is given it
//	flexible_test.go    networks with Flexible Algorithms, and a naive election and pruning
//	rib_test.go         the code under test, which makes one router's tables from that
//	walk_test.go        a packet with labels, router by router
//	walk_srv6_test.go   the same with an outer IPv6 header
//	checker_test.go     what a repair must do
//	search_test.go      the best that a repair could do, by brute force
//
// The tests:
//
//	oracle_test.go      one area, with labels
//	srv6_test.go        one area, with SRv6
//	levels_test.go      the two levels of IS-IS
//	ospf_test.go        whole OSPF routers in the simulator
//	history_test.go     that earlier computations leave no trace in the tables
//	transition_test.go  that no packet loops after a change
//	slices_test.go      paths, repairs, history and micro-loops within Flexible Algorithms
//	orders_test.go      the same for whole routers, in every order that they can converge in
package oracle
