// Package picture draws a network: as SVG, in Graphviz's language, and as a page that shows paths on it.
//
// Names come from the wire. The codecs have made them printable, and each format escapes them in its own way.
//
//	graph.go   the routers and LANs as nodes, and the lines between them
//	layout.go  where the nodes go
//	svg.go     SVG and DOT
//	page.go    the page, made of page.html, page.css, page.js and a whatif.TraceSet
package picture
