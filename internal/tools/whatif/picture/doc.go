// Package picture draws a network: as SVG, in Graphviz's language, and as a page that shows paths on it.
//
// Names come from the wire. They are printable by now, and each format escapes them in its own way.
package picture
