// Package logging is the daemon's log. No event can flood it, because each message may be logged only so often.
// No slow reader can delay a hello, because lines are queued for a goroutine that writes them. The log itself says
// how many lines were left out.
//
//	handler.go   making a log, and its audit lines
//	limiter.go   the limit on each message's rate
//	queue.go     writing without waiting
//	panic.go     logging a panic in place of crashing
package logging
