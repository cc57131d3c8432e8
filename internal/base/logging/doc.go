// Package logging is the daemon's log. No event can flood it, and no reader of
// it can hold up a hello: lines are limited by message, and queued for a
// goroutine that writes them. What is left out is counted in the log itself.
package logging
