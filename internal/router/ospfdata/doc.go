// Package ospfdata is the typed configuration and state of OSPFv2 and OSPFv3: what the
// engine in package ospf takes and reports, and what management and the views read.
package ospfdata
