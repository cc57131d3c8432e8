package logging

import (
	"log/slog"
	"runtime/debug"
)

// Survives calls do, and reports whether it returned. If do panics, Survives logs the panic with its stack
// and returns false.
func Survives(log *slog.Logger, do func()) (returned bool) {
	defer func() {
		if cause := recover(); cause != nil {
			Panic(log, cause)
		}
	}()
	do()
	return true
}

// Panic logs what recover has returned. The deferred function that recovered must call it, for the stack to be
// that of the panic.
func Panic(log *slog.Logger, cause any) {
	log.Error("panic: this is a bug in segue", "cause", cause, "stack", string(debug.Stack()))
}
