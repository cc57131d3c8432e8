// Package oracle holds only tests. They judge fast reroute by its effect, with
// none of the code that computes it: every router's tables are built, a
// resource is failed, and packets are walked through the tables of routers that
// have not converged, along every equal-cost branch.
package oracle
