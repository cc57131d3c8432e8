// Package yang holds segue's own YANG modules, which the daemon hands to its clients.
//
//	segue.yang              the settings and state that the IETF's models lack
//	segue-deviations.yang   what segue leaves out of those models or does otherwise, and why
//
// The IETF's modules, which both import, are not part of segue. The file published.txt lists the revisions
// that segue implements, and make fetch-yang downloads them.
package yang
