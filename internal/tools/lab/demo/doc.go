// Package demo narrates a small network: it builds a lab, shows what the
// routers learnt, follows a ping across it, and cuts a link under traffic.
package demo
