// Package predict judges trace, whatif and audit from outside: against simulated
// routers that really fail and converge, against Holo's routes, and in a browser.
package predict
