// Package planetest is the contract of [dataplane.Plane] as a test. The tests of each plane describe a
// [Host] and call [Run].
package planetest
