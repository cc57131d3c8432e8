// Package clock helps engines keep timers without reading a clock: a timer is
// a time, and the zero time is a timer that is not running.
package clock
