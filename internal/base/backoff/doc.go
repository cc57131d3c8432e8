// Package backoff decides when IS-IS and OSPF compute their routes, by the SPF back-off of RFC 8405: soon after
// the first change, and less often while changes keep coming.
//
// An engine calls [Timer.Event] for each change to its database, wakes at [Timer.Next], and computes if
// [Timer.Fire] says so.
package backoff
