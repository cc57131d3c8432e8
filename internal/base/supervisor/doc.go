// Package supervisor keeps a panic in one part of the daemon from ending the process. It logs the panic, counts
// it, and says how long the part should pause before it starts again. Each part knows best how to recover, and
// does that itself.
package supervisor
