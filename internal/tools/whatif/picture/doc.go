// Package picture draws a network: as SVG, in Graphviz's language, and as a page that shows paths on it.
//
// Names come from the wire. The codecs have made them printable, and each format escapes them in its own way.
//
//	graph.go     the routers and LANs as nodes, and the lines between them
//	layout.go    where the nodes go
//	svg.go       SVG and DOT
//	chart.go     the network as the page's script is given it
//	history.go   the charts of a network that changes, for package live
//	page.go      the page as a file, with a whatif.TraceSet in it
//	document.go  page.html, page.css and the script as one document
//
// # The script
//
// It is JavaScript with types in comments, which scripts/lint-page checks. In the folder script:
//
//	main.js, types.d.ts             where it starts, and its types
//	address.js, answer.js           the question, and the scene that answers it
//	file.js, follow.js, server.js   the two sources of answers
//	network.js, loads.js            finding things in a chart
//	form.js, panel_*.js, ranking.js the lists and tables
//	map.js, inspector.js            the map's controls; searching, and a router's card
//	viewport.js, gestures.js        what is in sight, and how the user moves it
//	draw.js, draw_*.js              the map's layers
//	canvas.js, room.js, shapes.js   what those share
//	dom.js, words.js                small helpers
package picture
