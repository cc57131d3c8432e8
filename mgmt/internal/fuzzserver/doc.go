// Package fuzzserver gives the transports' fuzz targets a server to send requests to. After each input it
// checks what must hold whatever the requests were, and puts the server back as it was.
package fuzzserver
