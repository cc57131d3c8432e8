// Package bench plays large networks to segue and to FRR in turn, and measures
// each from outside: the kernel's routes, and the processes' time and memory.
// There segue has the kernel's data plane, as FRR has. forwarding_test.go measures the eBPF plane with real traffic.
// whatif_test.go times the commands that predict, beside a released build.
// make bench runs it, and docs/performance.md gives the method.
package bench
