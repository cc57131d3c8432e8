// Package clock helps engines keep timers without reading a clock. A timer is just the time at which it expires,
// and the zero time is a timer that is not running. An engine that is told the time asks which timers are [Due],
// and asks to be woken at the [Earliest] of the rest.
package clock
