// Package isisdata is the typed configuration and state of IS-IS: what the engine
// in package isis takes and reports, and what management and the views read.
package isisdata
