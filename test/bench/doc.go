// Package bench plays large networks to segue and to FRR in turn, and measures
// each from outside: the kernel's routes, and the processes' time and memory.
// make bench runs it, and docs/performance.md gives the method.
package bench
