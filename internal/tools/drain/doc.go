// Package drain waits until the neighbours have followed a drain, or its end. It reads the daemon's show drain.
package drain
