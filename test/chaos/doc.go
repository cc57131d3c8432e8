// Package chaos plays seeded histories of faults on simulated networks, and checks where each ends.
//
//	lab_test.go       the networks: random ones, ISP maps and the simulator's own labs
//	history_test.go   one history, from its seed
//	fault_test.go     faults of links and routers
//	edit_test.go      changes to configurations
//	mutual_test.go    two IGPs that redistribute into each other, with conditional default routes
//	sr_test.go        conflicting mapping servers, and Adj-SIDs that are indexes
//	static_test.go    static routes that resolve through the IGP, and through each other
//	flex_algo_test.go  Flexible Algorithms: their definitions, the attributes of links, and their paths
//	ldp_test.go       LDP, beside Segment Routing or in its place
//	nonstop_test.go   crashes and upgrades with non-stop routing, in the midst of all that
//	wrap_test.go      sequence numbers that run out
//	database_test.go  neighbours' databases agree, and no label has leaked
//	delivery_test.go  every route and label delivers, by the shortest path
//
// A seed decides everything. To see one history's events, logs and tables:
//
//	go test ./test/chaos -v -run Histories -first SEED -histories 1
package chaos
