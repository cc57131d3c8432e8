// Package static makes the routes that need no protocol: the configured static routes (RFC 8349 5.3.1), and the
// direct routes to the interfaces' own subnets. Both follow from the configuration and the interfaces alone.
package static
