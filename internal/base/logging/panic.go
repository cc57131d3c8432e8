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
			log.Error("panic: this is a bug in segue", "cause", cause, "stack", string(debug.Stack()))
		}
	}()
	do()
	return true
}
