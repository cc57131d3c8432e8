// Package remote opens the listeners that the command line names, with their keys and certificates,
// and starts a transport on each. With none named it does nothing at all.
package remote
